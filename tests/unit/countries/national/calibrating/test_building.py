"""`tbdash calibrate-all`, on made-up places whose figures are known."""

import shutil

import numpy as np
import pytest

import tbdash
from tbdash.countries.national import rounds
from tbdash.countries.national.calibrating import building, workers
from tbdash.countries.national.calibrating.files import find_files
from tbdash.countries.national.calibrating.tables import Tables
from tbdash.errors import SolveError
from tests.support import rounds as made_up
from tests.support.who import PLACES

BURDEN = "TB_burden_countries_2025-11-27.csv"


@pytest.fixture(scope="module")
def next_year(tmp_path_factory):
    """A round made from files that reach 2025, with its progress."""
    folder = made_up.write_files(tmp_path_factory.mktemp("figures"), later=1)
    shares = []
    summary = building.build_round(find_files(folder, {}), folder / "out", progress=shares.append)
    return folder, summary, shares


@pytest.fixture
def offered(next_year, monkeypatch):
    monkeypatch.setenv(rounds.FOLDERS_VARIABLE, str(next_year[0] / "out"))


@pytest.fixture
def figures(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return made_up.write_files(tmp_path / "figures")


def contents(folder):
    return {each.name: each.read_bytes() for each in folder.iterdir()}


@pytest.mark.slow
def test_a_place_follows_its_figures_and_their_trend(offered):
    arcadia = tbdash.country("Arcadia")
    assert (arcadia.country.round, arcadia.country.begin, arcadia.country.present) == (
        *("2026", 2001, 2026),
    )
    _, people, incidence, deaths = PLACES["Arcadia"]
    own = {name: each[:25] for name, each in arcadia.series.items()}
    assert own["population"] == pytest.approx(people, rel=0.005)
    assert own["incidence_rate"] == pytest.approx(incidence, rel=0.02)
    assert own["deaths_rate"] == pytest.approx(deaths, rel=0.03)
    assert own["notifications_rate"] == pytest.approx(made_up.NOTIFIED * incidence, rel=0.03)
    assert own["hiv_share"] == pytest.approx(made_up.HIV_SHARE, abs=0.02)
    assert own["child_share"][22] == pytest.approx(made_up.CHILD_SHARE, abs=0.005)
    assert arcadia.rate("incidence")[29] == pytest.approx(incidence[-1] * 0.96**5, rel=0.04)
    low, high = arcadia.range_of("incidence")[:, :25] / incidence
    assert (low, high) == (pytest.approx(0.7, rel=0.03), pytest.approx(1.4, rel=0.03))


@pytest.mark.slow
def test_low_notifications_are_not_all_read_as_missed_cases(offered):
    today = tbdash.country("Arcadia").scenario.parameters
    assert today["reported"] < 0.9
    assert today["detection"] == pytest.approx(1.2, abs=0.3)


@pytest.mark.slow
def test_coverage_and_failure_come_from_their_files(offered):
    arcadia, borduria = (tbdash.country(each) for each in ("Arcadia", "Borduria"))
    assert arcadia.scenario.parameters["coverage"] == 0.64
    assert arcadia.scenario.parameters["failure"] == pytest.approx(0.1, abs=1e-4)
    assert borduria.scenario.parameters["coverage"] == 0
    assert any("BCG coverage in Borduria. It is assumed to be 0%" in x for x in borduria.warnings)
    assert any("assumed to be 90%" in each for each in tbdash.country("Newland").warnings)


@pytest.mark.slow
def test_odd_places_are_calibrated_and_cautioned(next_year):
    _, summary, shares = next_year
    printed = summary.to_dict()
    assert (printed["places"], printed["failed"]) == (len(PLACES), {})
    assert printed["cautions"]["no_incidence"] == ["UNK"]
    assert printed["cautions"]["few_cases"] == ["ISL", "NOC"]
    assert printed["cautions"]["short_series"] == ["NEW"]
    assert printed["cautions"]["assumed_population"] == ["ISL", "NEW", "NOC", "UNK"]
    assert any("no file of ART coverage" in each for each in summary.notes)
    assert shares == sorted(shares)
    assert shares[-1] == pytest.approx(1)


@pytest.mark.slow
def test_the_fastest_falls_are_recorded(offered):
    reached = rounds.get_round("2026").reached
    assert (reached["incidence_fall"].code, reached["incidence_fall"].value) == ("ARC", 0.04)
    assert (reached["deaths_fall"].value, reached["coverage"].value) == (0.06, 0.64)
    assert "art_start" not in reached


@pytest.mark.slow
def test_an_older_link_keeps_its_numbers_beside_a_new_round(next_year, monkeypatch):
    kenya = tbdash.country("Kenya")
    link = tbdash.to_link(kenya.scenario)
    monkeypatch.setenv(rounds.FOLDERS_VARIABLE, str(next_year[0] / "out"))
    assert rounds.round_ids()[-1] == "2026"
    assert tbdash.from_link(link) == kenya.scenario


@pytest.mark.slow
def test_a_stopped_run_resumes_and_gives_the_same_files(next_year, tmp_path, cli, monkeypatch):
    folder, summary, _ = next_year
    calibrate, calibrated = workers.calibrate_place, []

    def stopping(model, evidence, round_id):
        calibrated.append(evidence.code)
        if len(calibrated) == 2:
            raise KeyboardInterrupt
        return calibrate(model, evidence, round_id)

    monkeypatch.setattr(workers, "calibrate_place", stopping)
    own = shutil.copytree(summary.folder, tmp_path / "2026")
    for name in ("index", "ISL", "NOC"):
        (own / f"{name}.json.gz").unlink()
    (own / "UNK.json.gz").write_bytes(b"cut short")
    assert cli("calibrate-all", folder, "--output", tmp_path, "--cores", 1).status == 130
    assert not (own / "index.json.gz").exists()
    assert cli("calibrate-all", folder, "--output", tmp_path, "--cores", 1).json["resumed"] == 4
    assert calibrated == ["ISL", "NOC", "NOC", "UNK"]
    assert contents(own) == contents(summary.folder)


@pytest.mark.slow
def test_workers_give_the_same_records(next_year, tmp_path, monkeypatch):
    folder, summary, _ = next_year
    monkeypatch.setattr(workers, "_PLACES_FOR_A_WORKER", 1)
    monkeypatch.setattr(workers, "calibrate_place", None)  # so not in this process
    files = find_files(folder, {})
    apart = building.build_round(files, tmp_path, places=["arcadia", "BOR"], cores=2)
    for own, alone in zip(apart.records, summary.records[:2], strict=True):
        assert own.code == alone.code
        assert np.array(own.fit.start) == pytest.approx(alone.fit.start, rel=1e-3)
    assert rounds.read_stored(apart.folder / "index.json.gz", rounds.Round).reached == {}


@pytest.mark.slow
def test_a_place_that_fails_is_named_and_the_rest_go_on(next_year, tmp_path, cli, monkeypatch):
    def failing(*_):
        raise SolveError("it blew up")

    folder, summary, _ = next_year
    monkeypatch.setattr(workers, "calibrate_place", failing)
    result = cli("calibrate-all", folder, "--output", tmp_path)
    assert (result.status, result.out) == (2, "")
    assert result.err.splitlines()[:-1] == [f"tbdash: {each}% done" for each in range(20, 101, 20)]
    assert "Arcadia is left out" in result.err.splitlines()[-1]
    shutil.copy(summary.folder / "BOR.json.gz", tmp_path / "2026")
    result = cli("calibrate-all", folder, "--output", tmp_path)
    assert (result.json["places"], result.json["failed"]["ARC"]) == (1, "it blew up")
    assert "Arcadia is left out, as the model cannot follow its figures" in result.err


@pytest.mark.slow
def test_a_round_is_never_mixed_with_one_from_other_files(next_year, figures, cli):
    _, summary, _ = next_year
    before = contents(summary.folder)
    result = cli("calibrate-all", figures, "--output", summary.folder.parent, "--round", "2026")
    assert "made from other files" in result.refusal
    assert contents(summary.folder) == before


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["nowhere"], "the folder 'nowhere' cannot be read"),
        (["."], "has no file of WHO's burden estimates"),
        (["figures", "--place", "Arkadia"], "did you mean 'Arcadia'"),
        (["figures", "--round", "../2026"], "a round is named by a year"),
        (["figures", "--cores", "0"], "--cores"),
        (["figures", "--bcg", "missing.csv"], "'missing.csv' cannot be read"),
        (["figures", "--burden", "figures/bcg_coverage.csv"], "has no column 'e_pop_num'"),
        (["figures", "--hiv", "figures/wpp2024_population.csv"], "21 columns of numbers"),
        (["figures", "--output", "figures/bcg_coverage.csv"], "cannot be written"),
    ],
)
def test_bad_arguments_are_refused(figures, cli, arguments, words):
    assert words in cli("calibrate-all", *arguments).refusal


def test_files_may_have_reordered_columns_and_codes_in_small_letters(figures):
    for path in figures.iterdir():
        rows = (line.split(",") for line in path.read_text().replace("ARC", "arc").splitlines())
        step = -1 if "age_sex" in path.name else 1
        path.write_text("\n".join(",".join(row[::step]) for row in rows))
    arcadia = Tables(find_files(figures, {})).evidence("ARC")
    assert arcadia.has_own_ages
    assert arcadia.observed["child_share"].value == pytest.approx([made_up.CHILD_SHARE])


def test_two_rounds_in_one_folder_are_not_spliced(figures, cli):
    shutil.copy(figures / BURDEN, figures / "TB_burden_countries_2026-11-02.csv")
    assert "choose one with --burden" in cli("calibrate-all", figures).refusal


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        (BURDEN, "2000,20000000,300,", "2000,20000000,-300,", "for 'Arcadia' in 2000 must be from"),
        (BURDEN, "Arcadia,ARC,2000,20000000,", "Arcadia,ARC,2000,,", "a year with no population"),
        (BURDEN, "Arcadia,ARC,2024,", "Arcadia,ARC,2044,", "needs years from"),
        (BURDEN, "Arcadia,ARC,2000,", "Arkadia,ARC,2000,", "gives the code ARC to both"),
        ("bcg_coverage.csv", "2001,64", "2001,640", "in 2001 must be from 0 to 100"),
        ("wpp2024_death_rates.csv", "1985-1990,0.00206", "1985-1990,", "lacks some ages"),
    ],
)
def test_impossible_figures_are_refused_before_any_calibration(figures, cli, file, old, new, words):
    (figures / file).write_text((figures / file).read_text().replace(old, new, 1))
    assert words in cli("calibrate-all", figures).refusal
    assert not list(figures.parent.rglob("*.json.gz"))
