"""A country in links, scenario files and programs."""

import pytest

import tbdash
from tbdash.countries.national import rounds
from tbdash.export.scenario_file import read_scenario_file, write_scenario_file
from tbdash.export.snippet import python_snippet
from tbdash.links.link import Link, Pin, read_link, write_link
from tbdash.models.catalog import FOLDERS_VARIABLE
from tests.support.servers import ROOT

QUERY = "v=1&model=national&country=KEN&country.round=2025"


@pytest.fixture(scope="module")
def busy():
    kenya = tbdash.country("KEN", {"screening": 0.2}, acts_from=2027, scale_up=3).scenario
    pin = Pin("Peru", tbdash.country("PER").scenario)
    return Link(kenya.but(years=40, changes=["2030:tracing=0.5"]), pins=(pin,))


@pytest.mark.parametrize(
    "query", ["v=1&model=national&country=KEN", "country=kenya", "area=5&country.choose=Kenya"]
)
def test_a_link_names_only_the_place_and_the_round(query):
    link, problems = read_link(query)
    assert (write_link(link), problems) == (QUERY, {})


def test_a_link_and_a_file_read_back_the_same(busy):
    assert len(write_link(busy)) < 250
    assert read_link(write_link(busy)) == (busy, {})
    assert read_scenario_file(write_scenario_file(busy).encode()) == busy


def test_the_program_rebuilds_the_scenario(busy, capsys):
    names = {}
    exec(python_snippet(Link(busy.scenario)), names)  # noqa: S102
    assert busy.scenario in [each for each in names.values() if isinstance(each, tbdash.Scenario)]


@pytest.mark.parametrize(
    ("query", "key", "words"),
    [
        ("model=national&country=Kenia", "country", "Kenya"),
        ("model=combined&country=KEN", "country", "calibrated with the model national"),
        ("country=KEN&country.round=2099", "country.round", "the numbers may differ"),
        ("country=KEN&country.from=1950", "country.from", "from 2000 to 2050"),
        ("country=KEN&change=2010:beta=3", "change", "rewrite the history of Kenya"),
        ("country=KEN&calendar=1990", "calendar", "starts with its data"),
        ("model=national&country.ramp=5", "country.ramp", "only a country's sliders"),
    ],
)
def test_what_cannot_be_used_is_left_out_and_named(query, key, words):
    problems = read_link(query)[1]
    assert [(name.startswith(key), words in why) for name, why in problems.items()] == [
        (True, True)
    ]


def test_a_link_keeps_its_numbers_when_a_new_round_arrives(tmp_path, monkeypatch):
    old = tbdash.country("KEN").scenario
    index, record = rounds.get_round("2025"), rounds.get_record("KEN", "2025")
    folder = tmp_path / "2026"
    folder.mkdir()
    revised = record.model_copy(update={"round": "2026", "fit": record.high})
    rounds.write_stored(folder / "KEN.json.gz", revised)
    rounds.write_stored(folder / "index.json.gz", index.model_copy(update={"id": "2026"}))
    monkeypatch.setenv(rounds.FOLDERS_VARIABLE, str(tmp_path))
    assert [read_link(each)[0].scenario for each in (QUERY, "country=KEN")] == [old, old]
    chosen = read_link("country.choose=Kenya")[0]
    assert write_link(chosen).endswith("country.round=2026")
    assert chosen.scenario.values != old.values


def test_a_users_parameter_called_country_keeps_its_meaning(tmp_path, monkeypatch):
    text = (ROOT / "tests/compatibility/released/models/strains.toml").read_text(encoding="utf-8")
    (tmp_path / "national.toml").write_text(text.replace("fitness", "country"), encoding="utf-8")
    monkeypatch.setenv(FOLDERS_VARIABLE, str(tmp_path))
    link, problems = read_link("v=1&model=national&country=0.5")
    assert (link.scenario.parameters["country"], link.scenario.country, problems) == (0.5, None, {})
    ours = Link(tbdash.country("KEN").scenario)
    assert "model=tbdash.national&" in write_link(ours)
    assert read_link(write_link(ours)) == (ours, {})
