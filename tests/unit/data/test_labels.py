"""Places, units and blank labels are known by what their columns hold."""

import pytest

from tbdash.data import read_dataset, read_file
from tbdash.data.parsing.units import read_unit
from tests.support.tables import CLEAN, TABLES, burden, read


@pytest.mark.parametrize(
    ("file", "flags", "years", "values"),
    [
        ("blank-place.csv", ("--place", "Borduria"), [2018, 2019], [620, 610]),
        ("blank-place.csv", ("--place", "South"), [2020, 2021], [140, 135]),
        ("blank-place-2.csv", ("--place", "Coast"), [2019, 2020, 2021], [12, 11.5, 11]),
        ("blank-place-2.csv", ("--place", "blank"), [2019, 2020, 2021], [25, 24, 23]),
        (
            "place-heading.csv",
            ("--place", "Southland", "--column", "Cases"),
            [2018, 2019, 2021],
            [63, 58, 59],
        ),
        ("place-heading-2.csv", ("--place", "Litoral"), [2018, 2019, 2020], [484, 589, 606]),
        ("place-heading-2.csv", ("--place", "12"), [2018, 2019, 2020], [484, 589, 606]),
        ("place-heading-2.csv", ("--column", "12 Litoral"), [2018, 2019, 2020], [484, 589, 606]),
        ("long-names.csv", ("--column", "Abroad"), [2018, 2019], [39.5, 38.2]),
        ("long-names.csv", ("--place", "Abroad"), [2018, 2019], [39.5, 38.2]),
        ("dash-zero.csv", ("--column", "Serra"), [*range(2016, 2021)], [3, 0, 2, 0, 1]),
        (
            "dash-zero.csv",
            ("--place", "Serra", "--dashes", "missing"),
            [2016, 2018, 2020],
            [3, 2, 1],
        ),
    ],
)
def test_the_cases(cli, file, flags, years, values):
    shown = cli("data", "show", TABLES / file, *flags).json
    assert (shown["year"], shown["value"]) == (years, values)


def test_blank_places_are_noted():
    (note,) = read_file(TABLES / "blank-place-2.csv").notes
    assert note == "'Province' is blank in rows 8 to 10, listed under '(blank)'."


def test_long_names_are_offered_whole(cli):
    refusal = cli("data", "show", TABLES / "long-names.csv").refusal
    assert "residents, Here', '" in refusal
    assert refusal.endswith("residents, Abroad'\n")


def test_a_name_that_is_too_long_to_offer_whole_can_be_typed_as_offered(cli, tmp_path):
    text = (TABLES / "long-names.csv").read_text().replace("all forms", "all " * 60)
    (tmp_path / "a.csv").write_text(text)
    offered = cli("data", "show", tmp_path / "a.csv").refusal.split("'")[-2]
    assert cli("data", "show", tmp_path / "a.csv", "--column", offered).json["value"][0] == 39.5


@pytest.mark.parametrize(
    ("text", "places"),
    [
        ("Place,Year,x\nA,2010,1\n,2011,2\nB,2010,3\n,2011,4\n", {"A": [1, 2], "B": [3, 4]}),
        ("Place,Year,x\nA,2010,1\n,2011,2\n,2010,8\n,2011,9\n", {"A": [1, 2], "(blank)": [8, 9]}),
        (
            "Year,Place,x\n2010,A,1\n2010,B,3\n2010,,8\n2011,A,2\n2011,B,4\n2011,,9\n",
            {"A": [1, 2], "B": [3, 4], "(blank)": [8, 9]},
        ),
        ("Year,Place,x\n2010,,8\n2010,A,1\n2011,,9\n2011,A,2\n", {"(blank)": [8, 9], "A": [1, 2]}),
        ("Year,Place,x\n2010,A,1\n2011,,8\n2011,A,2\n2012,,9\n", {"A": [1, 2], "(blank)": [8, 9]}),
        (
            "Yr,RegionCode,RegionName,x\n2010,AT,Austria,1\n2010,BE,Belgium,3\n",
            {"Austria": [1], "Belgium": [3]},
        ),
        (
            "Bundesland,Kreis,Jahr,x\nBayern,Hof,2010,1\nBayern,Cham,2010,2\nBayern,,2010,8\nHessen,Fulda,2010,3\nHessen,Kassel,2010,4\n"
            "Hessen,,2010,9\n",
            {"Hof": [1], "Cham": [2], "Bayern": [8], "Fulda": [3], "Kassel": [4], "Hessen": [9]},
        ),
        ("Year,Code,x\n2010,11,1\n2010,12,3\n", {"11": [1], "12": [3]}),
        ("Place,2010,2011\nA,1,2\nB,3,4\n,8,9\n", {"A": [1, 2], "B": [3, 4], "(blank)": [8, 9]}),
        (
            "Country,Code,Year,x\nA,AAA,2010,1\nA,AAA,2011,2\n,AAA,2012,3\n,WLD,2013,9\n",
            {"A": [1, 2, 3], "WLD": [9]},
        ),
        (
            "Country,Province,Year,x\nPeru,Lima,2010,1\nPeru,Lima,2011,2\nPeru,,2012,9\n",
            {"Lima": [1, 2], "Peru": [9]},
        ),
        ("Year,Place,x\n2010,A,1\n,B,3\n2011,A,2\n,B,4\n", {"A": [1, 2], "B": [3, 4]}),
        (
            "Vuosi,Kunta,x\n2010,Oulu,1\n2011,Oulu,2\n2010,Pori,3\n2011,Pori,4\n2012,,9\n",
            {"Oulu": [1, 2], "Pori": [3, 4], "(blank)": [9]},
        ),
        (
            "年份,省份,发病数\n2010,北京,1\n2011,北京,2\n2010,上海,3\n",
            {"北京": [1, 2], "上海": [3]},
        ),
        (
            "Kod,Gmina,Rok,x\nPL01,Kielce,2010,1\nPL02,Radom,2010,3\n",
            {"Kielce": [1], "Radom": [3]},
        ),
        (
            "País,Comarca,Año,x\nPeru,Lima,2010,1\nPeru,Cusco,2010,3\n",
            {"Lima": [1], "Cusco": [3]},
        ),
    ],
    ids=lambda each: "",
)
def test_each_place_has_its_own_rows_and_no_others(text, places):
    dataset = read_dataset(text.encode(), "a")
    assert {each: dataset.series(each).value.tolist() for each in dataset.places} == places


def test_labels_run_on_within_labels_that_run_on():
    text = (
        "Province,Sex,Year,x\nA,Men,2010,1\n,,2011,2\n,Women,2010,3\n,,2011,4\n"
        "B,Men,2010,5\n,,2011,6\n,Women,2010,7\n,,2011,8\n"
    )
    assert read(text, "B", "Women").value.tolist() == [7, 8]
    assert "given once" in read_dataset(text.encode(), "a").notes[0]


@pytest.mark.parametrize(
    "labels",
    [
        ("Hombres", "Mujeres"),
        ("0-14", "15+"),
        ("S", "I"),
        ("Casos", "Tasa"),
        ("Incidence", "Deaths"),
    ],
)
def test_other_breakdowns_stay_columns(labels):
    rows = (
        f"{year},{place},{label},1"
        for year in (2010, 2011)
        for place in ("Serra", "Vale")
        for label in labels
    )
    dataset = read_dataset("\n".join(["Ano,Onde,Qual,Valor", *rows]).encode(), "a")
    assert (dataset.places, dataset.columns) == (("Serra", "Vale"), labels)


def test_a_place_is_found_in_whichever_column_holds_it():
    text = "Country,Zone,Year,x\nA,Hill,2010,1\nA,Coast,2010,2\nB,Plain,2010,3\n"
    assert read(text, "Coast").value.tolist() == [2]
    assert read("Wo,Year,x\nBonn,2010,1\nBonn,2011,2\n", "bonn").place == "Bonn"


def test_each_years_columns_may_have_headings_of_their_own():
    for header in (
        "Area,2019,,2020,\n,Cases,Rate,Cases,Rate",
        "Area,Cases 2019,Rate 2019,Cases 2020,Rate 2020",
    ):
        assert read(f"{header}\nA,10,1.5,20,2.5\n", "A", "Rate").value.tolist() == [1.5, 2.5]


@pytest.mark.parametrize(
    ("text", "values", "said"),
    [
        ("Year,x\n2010,3\n2011,-\n2012,2\nTotal,5\n", [3, 0, 2], "add up to the total"),
        ("Ort;2010;2011;2012;Summe\nAu;3;–;2;5\n", [3, 0, 2], "add up to the total"),
        ("Year,x\n2010,3\n2011,-\n2012,2\nTotal,9\n", [3, 2], "--dashes zero"),
    ],
)
def test_a_dash_is_zero_where_the_total_shows_it(text, values, said):
    series = read(text)
    assert series.value.tolist() == values
    assert said in series.notes[0]
    assert read(text, dashes="zero").value.tolist() == [3, 0, 2]


@pytest.mark.parametrize(
    ("per", "texts"),
    [
        (
            1e5,
            ["per 100,000 people", "Tasa por 100.000 hab.", "pour 100 000", "e_inc_100k", "/1e5"],
        ),
        (1e5, ["发病率(1/10万)", "на 100 тыс. населения", "je 100.000 Einwohner", "per lakh"]),
        (1e5, ["por 100 mil habitantes", "per 1,00,000", "CasesPer100k", "인구 10만 명당"]),
        (1e4, ["per 10,000", "pro 10 000"]),
        (1e3, ["per 1,000", "por mil", "‰", "cases/1000", "por cada 1.000"]),
        (1e6, ["per million", "por millón", "per 1,000,000"]),
        (100, ["Infected (%)", "percent"]),
        (None, ["Cases", "Cases (95% CI)", "per year", "Peru", "2019/2020", "Cases (x1000)"]),
    ],
)
def test_a_rates_denominator(per, texts):
    assert {text: read_unit(text).per for text in texts} == dict.fromkeys(texts, per)


def test_counts_in_thousands():
    texts = [
        "Cases (thousands)",
        "Cases, in thousands",
        "Cases ('000)",
        "Casos (miles)",
        "n (x1000)",
    ]
    assert {read_unit(text).multiple for text in texts} == {1000}


@pytest.mark.parametrize(
    "text",
    [
        "Year,Einheit,Value\n2010,je 1000,5\n2011,je 1000,6\n",
        "Year,Deaths\n,(per 1000)\n2010,5\n2011,6\n",
        "TB per 1000 people\nYear,Value\n2010,5\n2011,6\n",
        "Place,Unit,2010,2011\nA,per 1000,5,6\n",
    ],
)
def test_a_unit_is_found_wherever_it_stands(text):
    assert read(text).unit.per == 1000


@pytest.mark.parametrize(
    ("title", "header", "is_rate", "multiple"),
    [
        ("Cases and rates per 1000", "Year,Deaths", None, 1),
        ("TB per 1000", "Year,Value,Other", None, 1),
        ("Cases (thousands)", "Year,Rate", True, 1),
        ("Cases (thousands)", "Year,Value", False, 1000),
        ("TB per 1000", "Year,Cases,Rate", False, 1),
    ],
)
def test_a_title_never_overrules_a_heading(title, header, is_rate, multiple):
    values = ",5" * header.count(",")
    unit = read(f"{title}\n{header}\n2010{values}\n", column=header.split(",")[1]).unit
    assert (unit.is_rate, unit.multiple) == (is_rate, multiple)


def test_rows_in_different_units_are_never_one_series():
    text = "Year,Unit,Value\n2010,per 1000,1\n2011,per 100000,90\n"
    assert read_dataset(text.encode(), "a").columns == ("per 1000", "per 100000")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (CLEAN + "Total,4938\n", "row 6"),
        (CLEAN.replace("2012", "Cases found by screening,12\n2012"), "row 4"),
        (CLEAN + "2010-2013,4938\n", "'2010-2013'"),
        (CLEAN + "Total,1\n" * 5, "rows 6 to 10"),
        (CLEAN.replace("987", "..").replace("1430", ""), "2 (2011 and 2012)"),
        ("Place,2010,2011\nA,1,2\nB,soon,soon\n", "row 3"),
        ("Year,Wo,x\n2010,Hof,1\n2011,Hof,1\n2012,Ulm,2\n2013,Ulm,2\n", "'Hof' and 'Ulm'"),
        ("Place,Year,x\nPeru,2010,1\nPERU,2011,2\n", "'PERU' as 'Peru'"),
    ],
)
def test_whatever_is_left_out_or_merged_is_named(text, said):
    dataset = read_dataset(text.encode(), "a")
    assert said in " ".join((*dataset.notes, *dataset.series().notes))


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        burden(),
        f"A title\n{CLEAN}Source: us\n",
        "Mwaka,x\n2019Q1,1\n2019Q2,1\n2019Q3,1\n2019Q4,1",
    ],
)
def test_a_clean_file_has_no_notes(text):
    dataset = read_dataset(text.encode(), "a")
    assert dataset.notes + dataset.series(next(iter(dataset.places), None)).notes == ()
