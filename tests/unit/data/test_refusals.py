"""What is ambiguous is asked, and what cannot be read is refused in one line."""

import gzip
import io
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tbdash.api.data import read_data
from tbdash.data import AmbiguityError, read_dataset
from tbdash.data.limits import LIMITS, Limits
from tbdash.errors import InputError
from tests.support.tables import CASES, CLEAN, WORLD_BANK, YEARS, burden, xls, xlsx, zipped

ROWS = [["year", "cases"], [2010, 5], [2011, 6]]
REPEATED = "year,cases\n2010,2\n2011,5\n2010,4\n"


@pytest.fixture
def show(cli, tmp_path):
    def run(content, *flags):
        (tmp_path / "a.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return cli("data", "show", tmp_path / "a.csv", *flags)

    return run


def test_show_prints_years_values_and_bounds(show):
    names = {"place": None, "column": "cases"}
    assert show(CLEAN).json == {"year": YEARS, "value": CASES, **names, "notes": []}
    shown = show(burden(), "--place", "nam").json
    assert (shown["value"][0], shown["low"][0], shown["high"][0]) == (200, 190, 220)
    assert show(CLEAN, "--format", "csv").out.startswith("year,value\n2010,1520.0\n")


def test_list_reads_standard_input(cli, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(burden().encode())))
    assert cli("data", "list", "-").json == {
        "places": ["Côte d'Ivoire", "Namibia", "Viet Nam"],
        "columns": ["e_pop_num", "e_inc_100k", "e_inc_num", "e_mort_exc_tbhiv_100k"],
    }


def test_the_library_gives_a_frame_and_names_the_keyword_that_it_lacks(tmp_path):
    (tmp_path / "a.csv").write_text(burden(), "utf-8")
    frame = read_data(tmp_path / "a.csv", "VN")
    assert (frame.loc[2011].tolist(), frame.attrs["place"]) == ([299, 289, 319], "Viet Nam")
    with pytest.raises(AmbiguityError) as raised:
        read_data(tmp_path / "a.csv")
    assert raised.value.key == "place"


@pytest.mark.parametrize(
    ("content", "cause", "flag", "answers"),
    [
        (
            'year,x\n2010,"1,234"\n',
            "row 2, column 'x': 1,234",
            "--decimal",
            {"point": 1234, "comma": 1.234},
        ),
        ("year;x\n2010;1.234\n", "1.234 is 1.234", "--decimal", {"point": 1.234, "comma": 1234}),
        ("year,cases,deaths\n2010,5,1\n", "2 columns", "--column", {"CASES": 5, "deaths": 1}),
        (
            REPEATED,
            "2010 is repeated: rows 2 and 4",
            "--repeated",
            {"sum": 6, "mean": 3, "first": 2, "last": 4},
        ),
        ("date,x\n2010-01-31,2\n2010-01-31,3\n", "is repeated", "--repeated", {"sum": 5}),
        (
            "date,x\n03/04/2010,2\n05/02/2010,3\n",
            "day or its month first",
            "--dates",
            {"day-first": 3, "month-first": 2},
        ),
        (burden(), "3 places", "--place", {"Namibia": 200}),
        (xlsx({"A": ROWS, "B": [ROWS[0], ROWS[2]]}), "2 sheets", "--sheet", {"a": 5, "B": 6}),
    ],
    ids=lambda each: each if str(each).startswith("--") else "",
)
def test_an_ambiguity_names_its_cause_and_the_flag_that_settles_it(
    show, content, cause, flag, answers
):
    refusal = show(content).refusal
    assert cause in refusal
    assert flag in refusal
    assert {text: show(content, flag, text).json["value"][0] for text in answers} == answers


@pytest.mark.parametrize(
    ("content", "flags", "cause"),
    [
        ("", (), "is empty"),
        ("year,cases\n", (), "no rows of data"),
        ("name,size\na,1\nb,2\n", (), "has no years"),
        ("year,name\n2010,a\n2011,b\n", (), "no column of numbers"),
        (CLEAN.replace("987", "98x"), (), "row 4, column 'cases': '98x' is not a number"),
        (CLEAN.replace("987", "1e999"), (), "'1e999' is not a number"),
        (CLEAN.replace("2012", "2O12"), (), "row 4: '2O12' is not a year"),
        (CLEAN.replace("2013", "201"), (), "row 5: '201' is not a year"),
        (CLEAN.replace("1520", "1,520"), (), "row 2 has 3 cells under 2 headings"),
        (CLEAN.replace("1430", '"1430'), (), "line 3 has a quotation mark that is never closed"),
        ("year;x\n2010;1,5\n", ("--decimal", "point"), "not a number with a decimal point"),
        (burden(), ("--place", "Namibbia"), "did you mean 'Namibia'?"),
        (burden(), ("--place", "Mars"), "choose from"),
        (burden(), ("--place", "NA", "--column", "e_inc_10k"), "did you mean 'e_inc_100k'"),
        (CLEAN, ("--place", "Peru"), "names no places"),
        (CLEAN, ("--encoding", "hex"), "encoding 'hex' is not known"),
        ("<!DOCTYPE html><html>", (), "is a web page"),
        ("%PDF-1.7", (), "is a PDF"),
        (bytes(range(256)), (), "is not a table"),
        (xlsx({"A": ROWS})[:-40], (), "damaged"),
        (xls({"A": ROWS})[:700], (), "damaged"),
        (zipped({"a.zip": zipped({"a.csv": CLEAN})}), (), "holds no CSV"),
    ],
    ids=lambda each: "",
)
def test_a_refusal_names_its_cause(show, content, flags, cause):
    assert cause in show(content, *flags).refusal


def test_a_file_that_is_not_there(cli, tmp_path):
    assert "cannot be read" in cli("data", "show", tmp_path / "absent.csv").refusal
    assert "cannot be read" in cli("data", "show", tmp_path).refusal


@pytest.mark.parametrize(
    ("content", "limits", "cause"),
    [
        (CLEAN.encode(), Limits(size=20), "larger than the limit"),
        (CLEAN.encode(), Limits(rows=4), "4 rows"),
        (CLEAN.encode(), Limits(cells=9), "9 cells"),
        (b"year,a,b,c,d\n2010,1\n2011,1\n", Limits(cells=12), "12 cells"),
        (WORLD_BANK.encode(), Limits(cells=60), "60 cells"),
        (CLEAN.encode(), Limits(columns=1), "1 columns"),
        (gzip.compress(CLEAN.encode()), Limits(unpacked=20), "unpacks to more"),
        (zipped({"a.csv": CLEAN, "b.csv": CLEAN}), Limits(unpacked=80), "unpacks to more"),
        (xlsx({"A": ROWS}), Limits(unpacked=500), "unpacks to more"),
        (xls({"A": ROWS, "B": ROWS}), Limits(sheets=1), "1 sheets"),
    ],
    ids=lambda each: "",
)
def test_each_limit_is_enforced(content, limits, cause):
    with pytest.raises(InputError, match=cause):
        read_dataset(content, "a", limits=limits)


def test_a_huge_file_is_refused_without_being_read_whole(cli, tmp_path):
    with (tmp_path / "a.csv").open("wb") as file:
        file.truncate(200 * LIMITS.size)
    assert "limit of 50 MB" in cli("data", "show", tmp_path / "a.csv").refusal


CELLS = st.sampled_from(
    [
        *("year", "time", "country", "code", "indicator", "value", "low", "high", "x_lo", "Total"),
        *(
            "2010",
            "2011",
            "2012",
            "2010.5",
            "2010/11",
            "1/1/10",
            "40179",
            "0",
            "-1",
            "1e308",
            "1e999",
        ),
        *("2010Q1", "2010-02", "Jan", "Q2", "month", "12", "2010-2014", "2010 (to May)", "2010*"),
        *("1,234", "1.234", "1,5", "5 [4-6]", "<5", "NA", "", "", " ", '"', "A", "B", "é"),
    ]
) | st.text(max_size=4)
HEADERS = st.sampled_from(
    [
        ["year", "x"],
        ["country", "year", "x", "low", "high"],
        ["", "2010", "2011"],
        ["time", "S"],
        ["year", "month", "x"],
        [],
    ]
)
TABLES = st.builds(
    lambda header, rows, delimiter, encoding: "\n".join(
        map(delimiter.join, [header, *rows])
    ).encode(encoding, "replace"),
    HEADERS,
    st.lists(st.lists(CELLS, max_size=5), max_size=7),
    st.sampled_from(",;\t| "),
    st.sampled_from(["utf-8", "utf-16", "cp1252"]),
)
WHOLE_FILES = [
    *(text.encode() for text in (CLEAN, WORLD_BANK, burden())),
    *(xlsx({"A": ROWS}), xls({"A": ROWS}), zipped({"a.csv": CLEAN}), gzip.compress(CLEAN.encode())),
]


@st.composite
def damaged_files(draw):
    content = bytearray(WHOLE_FILES[draw(st.integers(0, len(WHOLE_FILES) - 1))])
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(content)))
        content[at : at + draw(st.integers(0, 4))] = draw(st.binary(max_size=4))
    return bytes(content)


def attempt(work, *arguments, **keywords):
    try:
        return work(*arguments, **keywords)
    except InputError as error:
        assert len(str(error).splitlines()) == 1
        return None


@pytest.mark.timeout(300)
@settings(max_examples=800)
@given(TABLES | damaged_files() | st.binary(max_size=80), st.sampled_from([None, "sum", "mean"]))
def test_any_file_gives_sound_series_or_a_refusal(content, repeated):
    if (dataset := attempt(read_dataset, content, "a", repeated=repeated)) is None:
        return
    for place in (None, *dataset.places[:2]):
        for column in (None, *dataset.columns[:3]):
            if series := attempt(dataset.series, place, column):
                assert len(series.year) == len(series.value) > 0
                assert (np.diff(series.year) > 0).all()
                assert np.isfinite([series.year, series.value]).all()
