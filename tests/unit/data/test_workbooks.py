"""A workbook gives what its owner sees."""

import io
from datetime import date

import openpyxl
import pytest
import xlwt

from tbdash.data import read_dataset
from tbdash.data.periods import in_words
from tbdash.errors import InputError
from tests.support.tables import read


def xlsx(rows, formats=(), merges=(), hidden=()):
    """`formats` has one for each column, and a merge is (top, bottom, left, right), from 0."""
    book, content = openpyxl.Workbook(), io.BytesIO()
    sheet = book.active
    for row in rows:
        sheet.append(row)
    for cells, spelling in zip(sheet.columns, formats, strict=False):
        for cell in cells:
            cell.number_format = spelling
    for top, bottom, left, right in merges:
        sheet.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    for row in hidden:
        sheet.row_dimensions[row + 1].hidden = True
    book.save(content)
    return content.getvalue()


def xls(rows, formats=(), merges=(), hidden=()):
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("a", cell_overwrite_ok=True)
    styles = [xlwt.easyxf(num_format_str=each) for each in (*formats, *["General"] * 5)]
    for merge in merges:
        sheet.merge(*merge)
    for down, row in enumerate(rows):
        for across, cell in enumerate(row):
            sheet.write(down, across, cell, styles[across])
    for row in hidden:
        sheet.row(row).hidden = True
    book.save(content)
    return content.getvalue()


both = pytest.mark.parametrize("book", [xlsx, xls])


@both
@pytest.mark.parametrize(
    ("spelling", "held", "seen", "per"),
    [
        ("0%", 0.85, 85, 100),
        ("0.0%", 0.07, 7, 100),
        ("0.0\\ %;[Red]-0.0\\ %", 0.8534, 85.34, 100),
        ('0"%"', 85, 85, 100),
        ("#,##0", 1234, 1234, None),
        ("#,##0,", 1234000, 1234, None),
        ('0.0,"K"', 1200, 1200, None),
        ('_-* #,##0_-;-* #,##0_-;_-* "-"_-', 0, 0, None),
    ],
)
def test_a_number_is_read_as_it_is_shown(book, spelling, held, seen, per):
    series = read(book([["Year", "x"], [2010, held]], ["0", spelling]))
    assert (series.value.tolist(), series.unit.per) == ([seen], per)


@both
@pytest.mark.parametrize(
    ("spelling", "meaning"),
    [("yyyy", "Jan 2015 to Dec 2015"), ("mmm-yy", "Mar 2015"), ("dd/mm/yyyy", "9 Mar 2015")],
)
def test_a_date_is_as_fine_as_it_is_shown(book, spelling, meaning):
    rows = [["Date", "x"], [date(2015, 3, 9), 1], [date(2016, 7, 20), 2]]
    assert in_words(read(book(rows, [spelling])).periods[0]) == meaning


@both
def test_a_merged_label_holds_for_its_own_rows_only(book):
    rows = [["Province", "Year", "x"], ["Hill", 2010, 1], [None, 2011, 2], [None, 2012, 9]]
    content = book(rows, merges=[(1, 2, 0, 0)])
    assert read(content, "Hill").value.tolist() == [1, 2]
    assert read(content, "(blank)").value.tolist() == [9]


@both
def test_merged_years_and_headings(book):
    rows = [
        ["Year", "Month", "Cases", None],
        [None, None, "Men", "Women"],
        [2010, "Nov", 1, 2],
        [None, "Dec", 3, 4],
    ]
    content = book(rows, merges=[(0, 1, 0, 0), (0, 1, 1, 1), (0, 0, 2, 3), (2, 3, 0, 0)])
    assert read_dataset(content, "a").notes == ()
    assert read(content, column="Cases Women", repeated="sum").value.tolist() == [6]


@both
def test_a_merged_value_counts_once(book):
    series = read(book([["Year", "x"], [2010, 5], [2011, None]], merges=[(1, 2, 1, 1)]))
    assert (series.value.tolist(), len(series.notes)) == ([5], 1)


@both
def test_hidden_rows_are_noted(book):
    content = book([["Year", "x"], [2010, 5], [2011, 6]], hidden=[2])
    assert read_dataset(content, "a").notes == ("Hidden in the workbook, but read: row 3.",)


def test_a_formula_with_no_saved_value_is_called_that():
    series = read(xlsx([["Year", "x"], [2010, 5], [2011, "=B2+1"]]))
    assert series.notes[0].startswith("In 2011 the cell is a formula with no saved value")
    for rows in (
        [["Year", "x"], [2010, "=1+1"], [2011, "=B2+1"]],
        [["Year", "x"], [2010, 5], ["=A2+1", 6]],
        [["Year", "x"], ["=2009+1", 5], ["=A2+1", 6]],
        [["Place", 2010, 2011], ["A", "=1+1", "=B2+1"]],
        [["Place", 2010, "=B1+1"], ["A", 5, 6]],
    ):
        with pytest.raises(InputError, match="formula with no saved value"):
            read(xlsx(rows))


@pytest.mark.parametrize(
    "error",
    ["#SPILL!", "#CALC!", "#FIELD!", "#GETTING_DATA", "#¡VALOR!", "#NV", "#ДЕЛ/0!", "Err:502"],
)
def test_every_error_is_a_missing_value(error):
    for content in (
        xlsx([["Year", "x"], [2010, 5], [2011, error]]),
        f"Year,x\n2010,5\n2011,{error}",
    ):
        series = read(content)
        assert (series.value.tolist(), len(series.notes)) == ([5], 1)
