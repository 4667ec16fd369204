"""What a row covers: a year, part of one, a month, a quarter, a span or a day."""

from datetime import date, timedelta

import pytest

from tbdash.data import AmbiguityError, read_dataset
from tbdash.data.periods import in_words, read_period
from tests.support.tables import TABLES, read

LABELS = {
    "Jan 2015 to Dec 2015": [
        *("2015", "2015*", "2015 (1)", "2015p", "2015r", "2015年", "2015 г.", "Año 2015", "X2015"),
        *("2015JJ00", "2015 (Jan to Dec)", "2015 (provisional)", "2015 provisional", "2015 [r]"),
        *("2015 (2013 case definition)", "2015 - revised", "2015 (12 months)", "2015 (COVID-19)"),
        *(
            "2015-01-01 to 2015-12-31",
            "2015, estimate",
            "2015 (data as of March 2016)",
            "2015 2/",
            "2015 (lockdown from March)",
            "2015 (new set of rules)",
        ),
    ],
    "Mar 2015": [
        *("2015-03", "2015/3", "03/2015", "201503", "2015M03", "2015MM03", "Mar-15", "March 2015"),
        *("2015 Mar", "marzo de 2015", "mars 2015", "März 2015", "mar/2015", "март 2015", "Mar15"),
        *(
            "2015年3月",
            "2015年三月",
            "2015년 3월",
            "Tháng 3/2015",
            "Maret 2015",
            "मार्च 2015",
            "مارس 2015",
        ),
        *("2015/Mar", "março/15", "Mart 2015", "2015. március", "มีนาคม 2015", "Mar 2015*"),
    ],
    "Jul 2015 to Sep 2015": [
        *(
            "2015Q3",
            "2015-Q3",
            "Q3 2015",
            "3Q2015",
            "3Q15",
            "Q3-15",
            "2015 T3",
            "2015K3",
            "2015 q3",
        ),
        *("3rd quarter 2015", "Third quarter of 2015", "3e trimestre 2015", "3. Quartal 2015"),
        *(
            "3º trimestre de 2015",
            "III кв. 2015",
            "2015年第三季度",
            "2015年第3四半期",
            "2015년 3분기",
        ),
        *(
            "Jul-Sep 2015",
            "July to September 2015",
            "2015 (Q3)",
            "Triwulan III 2015",
            "Qtr 3, 2015",
        ),
        "2015年7-9月",
        "Jul-Sep 15",
        "3ro trimestre 2015",
    ],
    "Jan 2024 to Jun 2024": [
        *(
            "2024 (Jan to Jun)",
            "2024 (Jan–Jun)",
            "Jan-Jun 2024",
            "2024 H1",
            "2024-S1",
            "2024 Q1-Q2",
        ),
        *("2024 (enero a junio)", "2024 (janvier-juin)", "2024 (to June)", "2024 (first half)"),
        *(
            "2024年上半年",
            "1. Halbjahr 2024",
            "2024 (bis Juni)",
            "1 Jan - 30 Jun 2024",
            "2024年1-6月",
        ),
    ],
    "part of 2024": [
        *("2024 (partial)", "2024 YTD", "2024 (6 months)", "2024 (as of 30 June)", "2024 (6 mois)"),
        *("2024 (year to date)", "2024 (parcial)", "2024 (up to week 26)", "2024 (Jan-Jun only)"),
    ],
    "Apr 2015 to Mar 2016": [
        "Apr 2015 - Mar 2016",
        "2015/16 (Apr-Mar)",
        "April-March 2016",
        "Year ending March 2016",
    ],
    "Jan 1990 to Dec 1999": ["1990s"],
    "Jan 2000 to Dec 2004": [
        "2000-2004",
        "2000–2004",
        "2000 to 2004",
        "2000 a 2004",
        "2000 - 2004",
    ],
    "5 Jan 2015 to 11 Jan 2015": ["2015-W02", "2015W2", "Week 2 2015", "SE 2/2015", "2015年第2周"],
    "15 Jun 2018": [
        *("2018-06-15", "15/06/2018", "6/15/2018", "15.6.2018", "20180615", "15-Jun-18"),
        *(
            "June 15th, 2018",
            "15 de junio de 2018",
            "2018年6月15日",
            "15 июня 2018 г.",
            "15JUN2018",
        ),
        *("Friday, 15 June 2018", "2018-06-15T08:30:00Z", "15/06/18"),
    ],
}


@pytest.mark.parametrize("meaning", LABELS)
def test_a_label_gives_its_period(meaning):
    found = {label: read_period(label) for label in LABELS[meaning]}
    assert {label: each and in_words(each) for label, each in found.items()} == dict.fromkeys(
        found, meaning
    )


@pytest.mark.parametrize(
    "text", ["2O12", "201", "12081", "Total 2015", "31/02/2015", "2015-13-01", "15-24", "Q5 2015x9"]
)
def test_what_is_no_period(text):
    assert read_period(text) is None


def covered(text, **answers):
    series = read(text, **answers)
    return list(zip(map(in_words, series.periods), series.value.tolist(), strict=True))


def listed(labels, heading="Perioada"):
    return f"{heading};x\n" + "".join(f"{label};{n}\n" for n, label in enumerate(labels, start=1))


QUARTERS = [
    (f"{first} {year} to {last} {year}", 4 * (year - 2019) + number)
    for year in (2019, 2020)
    for number, (first, last) in enumerate(
        [("Jan", "Mar"), ("Apr", "Jun"), ("Jul", "Sep"), ("Oct", "Dec")], start=1
    )
]
EIGHT = [(year, quarter) for year in (2019, 2020) for quarter in (1, 2, 3, 4)]
ROMAN = ["", "I", "II", "III", "IV"]
BY_QUARTER = {
    "numbered": listed(f"{y}-{q}" for y, q in EIGHT),
    "after a point": listed((f"{y}.{q}" for y, q in EIGHT), "Year"),
    "packed": listed((f"{y}{q}" for y, q in EIGHT), "Period"),
    "Roman": listed(f"{y}-{ROMAN[q]}" for y, q in EIGHT),
    "Dutch": listed(f"{y}KW0{q}" for y, q in EIGHT),
    "first days": listed(f"{y}-{3 * q - 2:02}-01" for y, q in EIGHT),
    "American first days": listed(f"{3 * q - 2}/1/{y}" for y, q in EIGHT),
    "European first days": listed(f"1/{3 * q - 2}/{y}" for y, q in EIGHT),
    "last days": listed(f"{y}-{3 * q:02}-{30 + (q in (1, 4))}" for y, q in EIGHT),
    "a column of numbers": listed((f"{y};{q}" for y, q in EIGHT), "Año;Trimestre"),
    "a column of labels": listed((f"{y};Q{q}" for y, q in EIGHT), "Vuosi;Neljännes"),
    "a column of Roman numerals": listed((f"{y};{ROMAN[q]}" for y, q in EIGHT), "Rok;Okres"),
    "the year given once": listed((f"{y if q == 1 else ''};Q{q}" for y, q in EIGHT), "Year;Qtr"),
    "from and to": listed(
        (f"{y}-{3 * q - 2:02}-01;{y}-{3 * q:02}-{30 + (q in (1, 4))}" for y, q in EIGHT),
        "Start date;End date",
    ),
    "across": "Place," + ",".join(f"{y}Q{q}" for y, q in EIGHT) + "\nA,1,2,3,4,5,6,7,8\n",
    "under their years": "Place,2019,,,,2020,,,\n,Q1,Q2,Q3,Q4,Q1,Q2,Q3,Q4\nA,1,2,3,4,5,6,7,8\n",
    "beside their years": "Year,Q1,Q2,Q3,Q4,Total\n2019,1,2,3,4,10\n2020,5,6,7,8,26\n",
    "down, with years across": "Quarter,2019,2020\nQ1,1,5\nQ2,2,6\nQ3,3,7\nQ4,4,8\nTotal,10,26\n",
    "with each year's total": listed(f"{y}Q{q}" for y, q in EIGHT) + "2019;10\n2020;26\n",
}


@pytest.mark.parametrize("text", BY_QUARTER.values(), ids=BY_QUARTER)
def test_quarters_in_every_layout(text):
    assert covered(text) == QUARTERS
    yearly = read(text, repeated="sum")
    assert (yearly.year.tolist(), yearly.value.tolist()) == ([2019, 2020], [10, 26])
    assert "added up: 2019 and 2020" in yearly.notes[-1]


@pytest.mark.parametrize(
    ("labels", "first", "last"),
    [
        (["2011-11", "2011-12", "2012-01"], "Nov 2011", "Jan 2012"),
        (["2010-11", "2011-12", "2012-13"], "Jan 2010 to Dec 2010", "Jan 2012 to Dec 2012"),
        (["2000-04", "2005-09", "2010-14"], "Jan 2000 to Dec 2004", "Jan 2010 to Dec 2014"),
        (["1950-1955", "1955-1960"], "Jan 1950 to Dec 1954", "Jan 1955 to Dec 1959"),
        (["2000-2001", "2002-2003"], "Jan 2000 to Dec 2001", "Jan 2002 to Dec 2003"),
        (["2000-2002", "2001-2003"], "Jan 2000 to Dec 2002", "Jan 2001 to Dec 2003"),
        (["1990-1994", "1995", "1996"], "Jan 1990 to Dec 1994", "Jan 1996 to Dec 1996"),
        (["2015.09", "2015.1", "2015.11"], "Sep 2015", "Nov 2015"),
        (["202012", "202013", "202014"], "16 Mar 2020 to 22 Mar 2020", "30 Mar 2020 to 5 Apr 2020"),
        (["2020-01-06", "2020-01-13"], "6 Jan 2020 to 12 Jan 2020", "13 Jan 2020 to 19 Jan 2020"),
        (["2015-01-01", "2016-12-01", "2018-06-15"], "1 Jan 2015", "15 Jun 2018"),
    ],
    ids=lambda each: each[0] if isinstance(each, list) else "",
)
def test_a_column_settles_what_one_label_cannot(labels, first, last):
    found = covered(listed(labels, "Period"))
    assert (found[0], found[-1]) == ((first, 1), (last, len(labels)))


@pytest.mark.parametrize("spelling", ["{0}/{1}", "FY{0}", "{0}-20{1}", "{0}年度"])
def test_a_fiscal_year_is_noted_and_can_be_placed(spelling):
    text = listed(spelling.format(year, year - 1999) for year in (2015, 2016))
    assert "--year-start" in read_dataset(text.encode(), "a").notes[0]
    assert read_dataset(text.encode(), "a", year_start=4).notes == ()
    assert covered(text, year_start=4)[0] == ("Apr 2015 to Mar 2016", 1)


def test_a_fiscal_years_months_run_into_the_next_year():
    text = "Year,Month,x\n2015/16,Nov,1\n2015/16,Dec,2\n2015/16,Jan,3\n"
    assert covered(text) == [("Nov 2015", 1), ("Dec 2015", 2), ("Jan 2016", 3)]
    assert covered("Year,x\n2015/16 Q3,1\n2015/16 Q4,2\n", year_start=4)[1][0].startswith(
        "Jan 2016"
    )


def test_a_year_a_month_and_a_day_in_three_columns():
    assert covered("Jahr,Monat,Tag,x\n2015,3,9,1\n2016,11,20,2\n")[1] == ("20 Nov 2016", 2)


def test_months_under_a_heading_in_no_known_language_are_noted():
    text = listed((f"{y};{m}" for y in (2019, 2020) for m in range(1, 13)), "Sana;Bisha")
    assert covered(text)[13] == ("Feb 2020", 14)
    assert "taken as months" in read_dataset(text.encode(), "a").notes[0]


def test_bands_that_are_numbered_are_not_quarters():
    with pytest.raises(AmbiguityError, match="repeated"):
        read(listed((f"{y};{q}" for y, q in EIGHT), "Year;Band"), column="x")


@pytest.mark.parametrize(
    "labels",
    ["0-4 5-9 10-14", "1-4 5-9 10-12", "Q1 Q2 Q3 Q4 Q5", "I II III", "Mar Set", "T1 S1 I1"],
)
def test_labels_that_resemble_parts_of_a_year_stay_labels(labels):
    text = listed((f"{y};{each}" for y in (2019, 2020) for each in labels.split()), "Year;Band")
    assert read(text, column=labels.split()[1]).year.tolist() == [2019, 2020]


def test_a_heading_may_say_when_the_year_starts():
    text = listed([2015, 2016], "Year (April to March)")
    assert covered(text)[0] == ("Apr 2015 to Mar 2016", 1)


def test_a_column_may_count_the_months_reported():
    series = read("Year,Months reported,Cases\n2023,12,9\n2024,6,4\n", column="Cases")
    assert series.notes == ("Only part of a year is covered in '2024 (6 months)'.",)


@pytest.mark.parametrize(
    ("file", "values", "quoted"),
    [
        ("year-remark.csv", [91, 87, 72, 92], "2020 (COVID-19 disruption)"),
        ("year-remark-2.csv", [410, 395, 450, 441], "2013 (2013 case definition)"),
        ("part-year-label.csv", [900, 880, 860, 420], "part of a year is covered in '2024 (Jan to"),
        ("month-code.csv", [100, 110, 90, 95], "part of a year is covered in 2020 (202011 to"),
        ("month-heading.csv", [100, 110, 90, 85], "part of a year is covered in 2021 (2021年11月"),
        ("dated.csv", [100, 141, 185, 286, 398, 587], None),
        ("periods.csv", [646, 1566, 3729, 8502], None),
    ],
)
def test_the_cases(cli, file, values, quoted):
    shown = cli("data", "show", TABLES / file).json
    assert shown["value"] == values
    assert [quoted in note for note in shown["notes"]] == ([True] if quoted else [])


def test_months_have_their_starts_and_ends(cli):
    shown = cli("data", "show", TABLES / "month-code.csv").json
    assert shown["year"] == shown["start"] == pytest.approx([2020 + m / 12 for m in range(10, 14)])
    assert (shown["end"][1], shown["period"][1]) == (2021, "202012")


def test_five_months_are_not_summed_into_a_year_in_silence(cli):
    shown = cli("data", "show", TABLES / "part-year.xlsx", "--repeated", "sum").json
    assert (shown["value"], shown["end"][-1]) == ([120, 114, 108, 102, 40], 2020 + 5 / 12)
    assert "Only part of a year is covered in '2020-01-01 to 2020-05-01'" in shown["notes"][-1]


def test_a_year_with_a_missing_month_is_not_whole():
    months = [f"2019-{month:02}" for month in range(1, 13) if month != 6]
    assert read(listed(months), repeated="sum").periods[0].kind == "unknown"


def test_weeks_add_up_to_whole_years():
    days = [date(2018, 12, 31) + timedelta(weeks=n) for n in range(60)]
    assert [each for each, _ in covered(listed(days), repeated="sum")] == [
        "Jan 2019 to Dec 2019",
        "30 Dec 2019 to 23 Feb 2020",
    ]


@pytest.mark.parametrize(
    ("footnote", "meaning"),
    [
        ("* January to June", "Jan 2024 to Jun 2024"),
        ("*Data for the first 5 months only.", "part of 2024"),
        ("* Provisional", "Jan 2024 to Dec 2024"),
    ],
)
def test_a_footnote_speaks_for_its_year(footnote, meaning):
    series = read(f"Year,Cases\n2022,9\n2023,8\n2024*,4\n{footnote}\n")
    assert in_words(series.periods[-1]) == meaning
    assert footnote.strip("* ") in series.notes[0]


def test_a_column_of_remarks_may_give_a_part_of_a_year():
    text = "Year,Cases,Comment\n2022,9,\n2023,8,revised\n2024,4,Jan-Jun\n"
    assert covered(text)[1:] == [("Jan 2023 to Dec 2023", 8), ("Jan 2024 to Jun 2024", 4)]


def test_a_footnote_that_begins_with_a_year_is_no_row():
    series = read("Year,Cases\n2019,9\n2020,8\n2020 data are provisional, see page three\n")
    assert (series.value.tolist(), series.notes) == ([9, 8], ())
