"""Tables as people save them give the same series as the clean file."""

import gzip
from datetime import date

import numpy as np
import pytest

from tbdash.data import read_dataset, read_file
from tests.support.tables import CASES, CLEAN, WORLD_BANK, YEARS, burden, read, xls, xlsx, zipped

ROWS = [["Year", "Cases"], *map(list, zip(YEARS, CASES, strict=True))]
DATED = [ROWS[0], *([date(year, 12, 31), cases] for year, cases in ROWS[1:])]


def pairs(series):
    return dict(zip(series.year.tolist(), series.value.tolist(), strict=True))


def table(line, header="year,cases"):
    return "\n".join([header, *map(line, YEARS, CASES)])


SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "code page": table("{};{}".format, "Année;Cas déclarés").encode("cp1252"),
    "Cyrillic": table("{};{}".format, "Год;Случаи").encode("cp1251"),
    "old Mac lines": CLEAN.replace("\n", "\r"),
    "declared delimiter": "sep=;\r\n" + CLEAN.replace(",", ";"),
    "decimal commas": table("{};{},0".format, "year;cases, all"),
    "thousands commas": table('{},"{:,}"'.format),
    "thousands points": table(lambda y, c: f"{y};{c:,}".replace(",", "."), "year;cases"),
    "thousands spaces": table(lambda y, c: f"{y}\t{c:,}".replace(",", "\u202f"), "year\tcases"),
    "aligned": table("{}    {:>6}".format, "year   new cases"),
    "single spaces": table("{} {}".format, "year cases"),
    "Markdown": table("| {} | {} |".format, "| year | cases |\n|---|---|"),
    "title and notes": f"TB cases, 2010-2013\nUpdated,2024\n\n{CLEAN}\nSource: us, 2024, p. 3\n",
    "a date in the title": f"Country:,Peru,Extracted March 2024\n{CLEAN}",
    "NumPy's header": table("{} {}".format, "# year cases"),
    "empty rows and columns": table(",{},,{},\n,,,,\n".format, ",YEAR ,, CASES,"),
    "units row": CLEAN.replace("cases\n", "cases\n,(people)\n"),
    "total": CLEAN + "Total,4938\n",
    "summed years": table("A,{},{}".format, "site,year,cases") + "\nTotal,8046,4938",
    "a second table": CLEAN + "\nyear,deaths\n2014,90\n",
    "a dated source": table("A,{},{}".format, "country,year,cases") + "\nSource: WHO,2024,",
    "span of years": CLEAN + "2010-2013,4938\n",
    "repeated header": CLEAN.replace("2012", "year,cases\n2012"),
    "descending": "\n".join(["year,cases", *reversed(CLEAN.split()[1:])]),
    "no header": CLEAN.partition("\n")[2],
    "unknown heading": table("{},{}".format, "Mwaka,Wagonjwa"),
    "row numbers": table(lambda y, c: f"{y - 2010},{y},{c}", ",year,cases"),
    "with population": table("{},{},5000000".format, "year,cases,population"),
    "footnote marks": table("{}*,{} (provisional)".format),
    "full-width digits": CLEAN.replace("1520", "１５２０"),
    "spreadsheet days": table(lambda y, c: f"{(date(y, 7, 1) - date(1899, 12, 30)).days},{c}"),
    "wide": "Year,2013,2012,2011,2010\nCases,1001,987,1430,1520\n",
    "wide with a total": "TB\n,2010,2011,2012,2013,Total\nCases,1520,1430,987,1001,4938\nBy us\n",
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zipped({"__MACOSX/._a.csv": "\0", "readme.txt": CLEAN, "a.csv": CLEAN}),
    "xlsx": xlsx({"Notes": [["About this file"]], "Data": [["Title"], [], *ROWS]}),
    "xlsx dates": xlsx({"Data": DATED}),
    "xlsx in a zip": zipped({"book.xlsx": xlsx({"Data": ROWS})}),
    "xls": xls({"Data": ROWS}),
    "xls dates": xls({"Data": DATED}),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_a_file_gives_the_same_series_however_it_was_saved(content):
    series = read(content)
    assert (series.year.tolist(), series.value.tolist(), series.low) == (YEARS, CASES, None)


@pytest.mark.parametrize(
    "spelling",
    [
        *("{0}-01-01", "{0}-12-31T00:00:00Z", "31/12/{0}", "1/1/{0} 0:00", "31.12.{0}", "{0}0101"),
        *("1 Jan {0}", '"January 1, {0}"', "Dec-{1}", "12/31/{1}", "{0}.0", "FY{0}", "{0}/{2}"),
        *("{0}-{2}", "{0} [YR{0}]", "'{0}", '="{0}"'),
    ],
)
def test_years_may_be_spelled_as_dates(spelling):
    text = table(lambda y, c: f"{spelling.format(y, y % 100, y % 100 + 1)},{c}", "Date,cases")
    assert pairs(read(text)) == dict(zip(YEARS, CASES, strict=True))


@pytest.mark.parametrize("cell", ["", "NA", "n/a", "-", "..", "…", "NaN", "#N/A", "No data", "<5"])
def test_a_missing_value_is_never_zero(cell):
    series = read(f"year,cases\n2010,0\n2011,{cell}\n2012,7\n")
    assert pairs(series) == {2010: 0, 2012: 7}
    assert "left out: 1" in series.notes[-1]


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234", "2,5"], [1.234, 2.5]),
        (["1,234", "2.5"], [1234, 2.5]),
        (["1.234", "1.234.567"], [1234, 1234567]),
        (["1.234,5", "0,125"], [1234.5, 0.125]),
        (["21,55,894", "1,234"], [2155894, 1234]),
        (["1'234", "1,5E3"], [1234, 1500]),
        (["1,125", "2"], [1.125, 2]),
        (["85%", "\N{MINUS SIGN}3"], [85, -3]),
    ],
)
def test_the_cells_around_a_number_settle_its_decimal_mark(cells, values):
    assert read("year;x\n2010;{}\n2011;{}".format(*cells)).value.tolist() == values


def test_a_judgement_about_the_decimal_mark_is_noted():
    series = read("year,cases\n" + "".join(f'{1950 + n},"5,{101 + n}"\n' for n in range(40)))
    assert series.value[0] == 5101
    assert series.notes == ("The decimal mark was taken to be a point: 1,234.5.",)


def test_a_number_in_a_workbook_is_never_in_doubt():
    dataset = read_dataset(xlsx({"Data": [["year", "x"], [], [2010, 1.234], [2011, 2.345]]}), "a")
    assert dataset.series().value.tolist() == [1.234, 2.345]
    assert pairs(read(dataset.sheet.as_text())) == pairs(dataset.series())


def test_counts_that_look_like_years_stay_counts():
    text = "Mwaka,a,b\n2001,2003,2005\n2002,2004,1999\n2003,1990,1998\n"
    assert pairs(read(text, column="a")) == {2001: 2003, 2002: 2004, 2003: 1990}


@pytest.mark.parametrize(
    ("typed", "first"),
    [
        *(("COTE D’IVOIRE", 100), ("civ", 100), ("Ivory Coast", 100)),
        *(("NA", 200), ("002", 200), (" vietnam ", 300)),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "mac_roman", "cp850"])
def test_places_match_by_name_or_code(typed, first, encoding):
    dataset = read_dataset(burden().encode(encoding), "who.csv")
    # This name's one byte in the DOS code page is also a letter in the Macintosh's.
    assert dataset.places[0] == "Côte d'Ivoire" or encoding == "cp850"
    series = dataset.series(typed)
    assert series.column == "e_inc_100k"
    assert (series.low[0], series.value[0], series.high[0]) == (first - 10, first, first + 20)


def test_a_place_is_found_though_its_code_page_was_guessed_wrongly():
    content = burden({"Łódź": ("A", "AAA"), "Kraków": ("B", "BBB")}).encode("cp1250")
    assert read(content, "LODZ").value[0] == 100
    assert read(content, "lodz", encoding="cp1250").place == "Łódź"


def test_one_stray_byte_does_not_garble_the_rest():
    content = burden().encode().replace(b"Namibia", b"Nam\xedbia", 1)
    assert read_dataset(content, "a").places == ("Côte d'Ivoire", "Namíbia", "Viet Nam")


def test_the_world_banks_zip():
    content = zipped({"Metadata_Country.csv": CLEAN, "API_SH.csv": WORLD_BANK})
    assert pairs(read(content, "South Korea", "SH.TBS.INCD")) == {2010: 9, 2011: 8.5, 2013: 7}
    with pytest.raises(ValueError, match="has no values for 'Atlantis'"):
        read(content, "ATL")


@pytest.mark.parametrize(
    "cell",
    ["1230 [98-1500]", "1 230 [98 – 1 500]", "1230.0 (98 to 1500)", "1230 (95% CI 98; 1500)"],
)
def test_bounds_in_the_same_cell(cell):
    series = read(f'Location,Period,Value\nA,2011,5\nA,2010,"{cell}"\n')
    np.testing.assert_equal(
        [series.value, series.low, series.high], [[1230, 5], [98, np.nan], [1500, np.nan]]
    )


@pytest.mark.parametrize("bounds", ["low,high", "Lower 95% CI,Upper 95% CI", "rate_lo,rate_hi"])
def test_bounds_in_columns_of_their_own(bounds):
    series = read(f"year,rate,{bounds}\n2010,5,4,7\n2011,6,5,8\n")
    assert (series.low.tolist(), series.high.tolist()) == ([4, 5], [7, 8])


def test_a_breakdown_becomes_columns():
    text = "Country,Year,Sex,Value\nA,2010,Men,3\n,2010,Women,2\n,2011,Men,5\n,2011,Women,4\n"
    assert read_dataset(text.encode(), "a").columns == ("Men", "Women")
    assert pairs(read(text, "a", "women")) == {2010: 2, 2011: 4}


def test_a_header_of_two_rows():
    text = "Year,Cases,,Deaths\n,Men,Women,\n2010,1,2,3\n2011,4,5,6\n"
    assert read_dataset(text.encode(), "a").columns == ("Cases Men", "Cases Women", "Deaths")


def test_a_column_for_each_place():
    assert read("year,India,Peru\n2010,1,2\n2011,3,4\n", "peru").value.tolist() == [2, 4]


@pytest.mark.parametrize(
    ("file", "place", "column", "count", "first"),
    [
        ("TB_burden_countries_2025-11-27.csv", "Sri Lanka", None, 25, 148),
        ("uploads/API_SH.TBS.INCD_DS2_en_csv_v2_201.csv", "lka", None, 23, 66),
        ("uploads/gho_WHO_SDG3.3_TB.csv", "sri lanka", None, 20, 66),
        ("uploads/owid_incidence-of-tuberculosis-sdgs.csv", "LKA", None, 25, 148),
        ("uploads/england_wales_tb_not_ew.csv", None, "Pulmonary", 35, 5466),
    ],
)
def test_files_as_downloaded(public_data, file, place, column, count, first):
    series = read_file(public_data / file).series(place, column)
    assert (len(series.year), series.value[0]) == (count, first)


def test_every_place_in_whos_file_agrees_with_pandas(public_data):
    import pandas as pd

    path = public_data / "TB_burden_countries_2025-11-27.csv"
    dataset, frame = read_file(path), pd.read_csv(path).dropna(subset="e_inc_100k")
    for code, rows in frame.groupby("iso3"):
        series = dataset.series(code)
        np.testing.assert_equal([series.year, series.value], rows[["year", "e_inc_100k"]].values.T)


def test_the_observatorys_two_spellings_agree(public_data):
    dataset = read_file(public_data / "uploads/gho_WHO_SDG3.3_TB.csv")
    for place in dataset.places:
        np.testing.assert_equal(dataset.series(place, "Value").arrays, dataset.series(place).arrays)


def test_a_row_of_spaces_is_blank_and_a_padded_year_is_filled_down():
    text = "year\tmonth\tcases\n\xa0\t\xa0\t\xa0\n2010\tNov\t1\n\xa0\tDec\t2\n"
    assert pairs(read(text, repeated="sum")) == {2010: 3}
