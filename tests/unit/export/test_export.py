import csv
import io
import subprocess
import sys
import tomllib
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tbdash
from tbdash import InputError, Scenario
from tbdash.export.formats import FORMATS, Export
from tbdash.export.scenario_file import read_scenario_file, write_scenario_file
from tbdash.links.link import MAX_NAME, Link, Pin, tidy_name, write_link
from tbdash.web.app import create_app
from tests.support.sampling import MODELS, slider_scenario
from tests.support.servers import ROOT

SCENARIO = Scenario.of("combined", "no-bcg").but(
    {"area": 812.3456789012345}, years=30, calendar=2025, changes=["2030:detection=3,ramp=5"]
)
PINS = (
    Pin("<b>x</b>", Scenario.of("combined", "bistable")),
    Pin('@"it\'s", \\ ශ්\u200dරී 🫁', Scenario.of("pulmonary")),
)
LINK = Link(SCENARIO, "=1+1", PINS, 1, {"log": "1", "compare.show": "deaths"})
SAVED = write_scenario_file(LINK)


def content(suffix, link=LINK):
    return FORMATS[suffix].content(Export(link))


@pytest.fixture(scope="module")
def client():
    return create_app().server.test_client()


@pytest.mark.parametrize(("suffix", "read"), [("csv", pd.read_csv), ("xlsx", pd.read_excel)])
def test_results_are_the_librarys_with_units(suffix, read):
    table = read(io.BytesIO(content(suffix)))
    own, expected = table[table.model == "combined"][:401], tbdash.run(SCENARIO)
    np.testing.assert_allclose(own["time (calendar year)"], expected.index)
    np.testing.assert_allclose(own["I (people)"], expected.I, rtol=1e-12)
    np.testing.assert_allclose(own["deaths_rate (per 100,000 people a year)"], expected.deaths_rate)
    total = own["incidence_total (people since the start)"].iloc[-1]
    assert total == pytest.approx(np.trapezoid(expected.incidence, expected.index), rel=1e-3)
    assert all(heading.endswith(")") for heading in table.columns[2:])
    shares = table[table.model == "pulmonary"]
    assert shares["deaths (people per year)"].isna().all()
    np.testing.assert_allclose(shares["x3 (shares)"], tbdash.run("pulmonary").x3)


def test_names_stay_text_in_csv():
    assert content("csv").startswith(b"\xef\xbb\xbf")
    names = dict.fromkeys(row[0] for row in csv.reader(io.StringIO(content("csv").decode())))
    assert list(names)[1:] == ["'=1+1", "<b>x</b>", f"'{PINS[1].name}"]


def test_names_stay_text_in_every_sheet_of_a_workbook():
    book = openpyxl.load_workbook(io.BytesIO(content("xlsx")))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    named = [cell for cell in cells if cell.value == "=1+1"]
    assert {cell.parent.title for cell in named} == set(book.sheetnames) - {"About"}
    assert all(cell.quotePrefix for cell in named)
    assert ("=1+1", "area", "Area", 812.3456789012345, "km²") in [
        row[:5] for row in book["Assumptions"].values
    ]
    assert tbdash.from_link(book["About"]["B2"].value) == SCENARIO


@pytest.mark.slow
def test_the_program_reproduces_the_results_in_a_fresh_interpreter(tmp_path):
    ending = (
        f"results.to_pickle({str(tmp_path / 'a')!r}); comparison.to_pickle({str(tmp_path / 'b')!r})"
    )
    program = content("py") + ending.encode()
    subprocess.run([sys.executable, "-X", "utf8", "-"], input=program, cwd=ROOT, check=True)
    pd.testing.assert_frame_equal(pd.read_pickle(tmp_path / "a"), tbdash.run(SCENARIO))
    pd.testing.assert_frame_equal(pd.read_pickle(tmp_path / "b"), tbdash.compare(write_link(LINK)))


def test_a_scenario_file_holds_the_whole_link_with_every_value():
    assert read_scenario_file(SAVED.encode()) == LINK
    table = tomllib.loads(SAVED)
    assert (table["version"], table["parameters"]) == (1, SCENARIO.parameters)


@given(
    st.sampled_from(MODELS), st.integers(0, 999), st.text(max_size=MAX_NAME), st.text(), st.text()
)
def test_any_link_survives_its_file(model, seed, name, key, text):
    link = Link(slider_scenario(model, seed), tidy_name(name), view={key: text})
    assert read_scenario_file(content("toml", link)) == link


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_opens(encoding):
    assert read_scenario_file(SAVED.replace("\n", "\r\n").encode(encoding)) == LINK


def test_a_short_file_keeps_the_presets_values():
    link = read_scenario_file(b'version = 1\nmodel = "combined"\npreset = "bistable"')
    assert link == Link(Scenario.of("combined", "bistable"))


@pytest.mark.parametrize(
    ("right", "wrong", "cause"),
    [
        ("version = 1", "version = 2\nnovelty = 1", "reads scenario files of version 1"),
        ("version = 1", 'version = "1"', "version: must be a plain number"),
        ("version = 1", "", "version: this key is missing"),
        ("years = 30", "yaers = 30", "yaers: this key is not known"),
        ("years = 30", "years = true", "years: must be a number"),
        ("years = 30", "years = inf", "years: must be a finite number"),
        ("calendar = 2025", 'calendar = "soon"', 'calendar: write "none" or a year'),
        ("calendar = 2025", "calendar = 2031", "before the calendar's start"),
        ("coverage = 0 ", "coverage = 2 ", "coverage must be from 0 to 1, not 2"),
        ("coverage = 0 ", "covrage = 0 ", "did you mean 'coverage'"),
        ("baseline = 1", "baseline = 3", "baseline: give the number"),
        ('"pulmonary"', '"lungs"', "pins.2: unknown model 'lungs'"),
        ('"=1+1"', f'"{"x" * 61}"', "name: is longer than the limit of 60"),
        ("[view]", "a . 'b'.\"c\"." * 200 + "d = 1", "nested too deeply"),
        ("[view]", "[view", "not valid TOML"),
        ("[view]", f"#{' ' * 2**20}", "larger than the limit"),
    ],
    ids=lambda each: each[:20],
)
def test_a_mistake_names_the_file_and_the_cause(cli, tmp_path, right, wrong, cause):
    assert right in SAVED
    (tmp_path / "mine.toml").write_text(SAVED.replace(right, wrong), encoding="utf-8")
    refusal = cli("run", tmp_path / "mine.toml").refusal
    assert "mine.toml: " in refusal
    assert cause in refusal


LINES = SAVED.splitlines()
ODD_VALUES = st.recursive(
    st.sampled_from(["0", "-1", "1e400", "nan", "true", "1979-05-27", "0x" + "f" * 5000, "9" * 400])
    | st.sampled_from(['""', '"none"', '"endemic"', '"1:area=1"', '"svitr"', '"\\u0000"', "{}"])
    | st.floats().map(repr),
    lambda inner: (
        st.lists(inner, max_size=3).map(lambda items: f"[{', '.join(items)}]")
        | inner.map(lambda item: f"{{ S = {item} }}")
    ),
    max_leaves=4,
)


@st.composite
def damaged_files(draw):
    lines = list(LINES)
    # Most lines are parameters, so the first few, which give the file its shape, get more turns.
    places = st.integers(0, 10) | st.integers(0, len(lines) - 1)
    for place in draw(st.lists(places, min_size=1, max_size=3)):
        key = lines[place].partition(" = ")[0]
        odd = ODD_VALUES.map(f"{key} = ".__add__)
        lines[place] = draw(odd | st.sampled_from(LINES) | st.text(max_size=12))
    return "\n".join(lines).encode()


@settings(max_examples=300)
@given(damaged_files() | st.binary())
def test_a_damaged_file_opens_as_something_that_saves_again_or_is_refused_in_a_line(damaged):
    try:
        link = read_scenario_file(damaged)
    except InputError as error:
        assert len(str(error).splitlines()) == 1
        assert len(str(error)) < 400
    else:
        assert read_scenario_file(content("toml", link)) == link


def test_commands_take_a_file_or_a_link_with_flags_on_top(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("export", write_link(LINK), "--output", "=1+1.toml").status == 0
    assert (tmp_path / "=1+1.toml").read_text(encoding="utf-8") == SAVED
    expected = tbdash.analyse(SCENARIO, {"beta": 9}).r0
    for source in ("=1+1.toml", tbdash.to_link(SCENARIO)):
        assert cli("analyse", source, "--set", "beta=9").json["r0"] == expected
    assert "--preset goes with" in cli("run", "=1+1.toml", "--preset", "no-bcg").refusal
    assert "gone.toml: cannot be read" in cli("run", "gone.toml").refusal
    renamed = cli("export", "=1+1.toml", "--name", "a\nb").out
    assert read_scenario_file(renamed.encode()) == replace(LINK, name="a b")


def test_a_refused_export_leaves_the_older_file(cli, tmp_path):
    older = tmp_path / "a.xlsx"
    older.write_text("kept")
    assert "10001" in cli("export", "svitr", "--output", older, "--points", 20000).refusal
    assert older.read_text() == "kept"
    assert ".csv" in cli("export", "svitr", "--output", tmp_path / "a.doc").refusal
    assert "cannot be written" in cli("export", "svitr", "--output", tmp_path / "b/a.py").refusal


def test_the_library_saves_pins_and_a_baseline(tmp_path):
    pins = {pin.name: pin.scenario for pin in PINS}
    tbdash.save(SCENARIO, tmp_path / "a.toml", name="=1+1", pins=pins, baseline="<b>x</b>")
    assert read_scenario_file((tmp_path / "a.toml").read_bytes()) == replace(LINK, view={})
    with pytest.raises(InputError, match="at most 6"):
        tbdash.save(SCENARIO, tmp_path / "a.toml", pins=dict.fromkeys("abcdefg", SCENARIO))


@pytest.mark.parametrize(
    ("name", "header"),
    [
        ("=1+1", "filename=tbdash-1-1.csv"),
        ("<b>x</b>", "filename=tbdash-b-x-b.csv"),
        ('../"a"\r\nSet-Cookie: b', "filename=tbdash-a-Set-Cookie-b.csv"),
        ("é", "filename=tbdash-e.csv; filename*=UTF-8''tbdash-%C3%A9.csv"),
        ("!", "filename=tbdash-svitr.csv"),
    ],
)
def test_a_name_reaches_a_header_only_as_letters_and_digits(client, name, header):
    response = client.get("/export/csv", query_string={"model": "svitr", "name": name})
    assert response.headers["Content-Disposition"] == f"attachment; {header}"


@pytest.mark.parametrize("path", ["/export/csv?area=-1", "/export/doc", "/report?model=<b>x</b>"])
def test_a_faulty_address_is_refused_in_plain_text(client, path):
    response = client.get(path)
    assert (response.status_code, response.mimetype) == (400, "text/plain")


def test_an_address_carries_the_choices_for_a_csv(client):
    lines = client.get("/export/csv?model=svitr&years=3&csv.yearly=1&csv.inputs=1").text.split("\n")
    assert "# input,link,http://localhost/?v=1&model=svitr&years=3" in lines[0]
    assert [line.split(",")[2] for line in lines[-5:-1]] == ["year", "0", "1", "2"]


def test_the_reports_link_is_the_one_the_visitor_came_by(client):
    page = client.get(
        "/report?model=svitr", headers={"Host": "tb.test", "X-Forwarded-Proto": "https"}
    )
    assert 'href="https://tb.test/?v=1&amp;model=svitr"' in page.text
