"""Results as CSV and as a workbook, with the unit in each column's heading."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from tbdash.analysis.comparison import COUNTED, Comparison, compare_scenarios
from tbdash.analysis.differences import describe_change, describe_start, preset_label
from tbdash.analysis.simulation import simulate, start_state
from tbdash.errors import TbdashError
from tbdash.export import summary
from tbdash.links.lineup import lineup
from tbdash.links.link import Link, tidy_name
from tbdash.numerals import Array, whole_within
from tbdash.scenario import Scenario

Cell = str | float | None
Rows = Iterable[Sequence[Cell]]

MAX_WORKBOOK_POINTS = 10_001
_RATE = "per 100,000 people a year"
_OUTCOME_UNITS = {
    "peak_incidence_rate": _RATE,
    "peak_year": "year",
    "final_incidence_rate": _RATE,
    "final_population": "in unit",
    "averted_from": "year",
    "averted_to": "year",
    **{f"{counted}{what}": "in unit" for counted in COUNTED.values() for what in ("", "_averted")},
    **{f"{counted}_averted_rate": _RATE for counted in COUNTED.values()},
}


def results_csv(link: Link, points: int | str) -> str:
    return to_csv(_results(link, points))


def comparison_csv(comparison: Comparison) -> str:
    return to_csv(_outcomes(comparison))


def to_csv(rows: Rows) -> str:
    """A spreadsheet runs text that begins like a formula, unless an apostrophe comes first."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [f"'{cell}" if _looks_like_a_formula(cell) else cell for cell in row] for row in rows
    )
    return text.getvalue()


def workbook(link: Link, address: str, points: int | str) -> bytes:
    from openpyxl import Workbook

    points = whole_within(points, 2, MAX_WORKBOOK_POINTS, "a workbook's points")
    shown = lineup(link)
    comparison = compare_scenarios(shown.scenarios, shown.baseline)
    about = ["Link", address], ["Baseline", shown.baseline]
    sheets: dict[str, Rows] = {
        "Results": list(_results(link, points)),
        "Comparison": _outcomes(comparison),
        "Assumptions": _assumptions(shown.scenarios),
        "About": [
            ["Item", "Value"],
            *about,
            *(["Note", each] for each in summary.cautions(comparison)),
        ],
    }
    book = Workbook(write_only=True)
    for title, rows in sheets.items():
        _fill(book.create_sheet(title), rows)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _fill(sheet: Any, rows: Rows) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    def as_text(text: str, heading: bool = False) -> Any:
        cell = WriteOnlyCell(sheet, tidy_name(text))
        # openpyxl takes a leading "=" for a formula; the prefix keeps it text when edited too.
        cell.data_type = "s"
        if _looks_like_a_formula(text):
            cell.quotePrefix = True
        if heading:
            cell.font, cell.alignment = Font(bold=True), Alignment(wrap_text=True, vertical="top")
        return cell

    header, *body = rows
    sheet.freeze_panes = "B2"
    for number, column in enumerate(zip(*body[:100], strict=True), start=1):
        longest = max(len(each) if isinstance(each, str) else 0 for each in column)
        sheet.column_dimensions[get_column_letter(number)].width = min(max(longest + 2, 19), 60)
    sheet.append([as_text(str(each), heading=True) for each in header])
    for row in body:
        sheet.append([as_text(each) if isinstance(each, str) else each for each in row])


def _looks_like_a_formula(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))


def _results(link: Link, points: int | str) -> Iterator[Sequence[Cell]]:
    """The current scenario, then each pin. A column that a model lacks is left empty."""
    shown = lineup(link)
    runs = {}
    for name in dict.fromkeys([shown.current, *shown.pins]):
        try:
            runs[name] = _columns(shown.scenarios[name], points)
        except TbdashError as error:
            raise type(error)(f"“{name}”: {error}" if shown.pins else str(error)) from None
    headings = list(dict.fromkeys(heading for columns in runs.values() for heading in columns))
    yield ["scenario", "model", *headings]
    for name, columns in runs.items():
        blank = [None] * len(next(iter(columns.values())))
        listed = (columns[each].tolist() if each in columns else blank for each in headings)
        model = shown.scenarios[name].model.id
        yield from ([name, model, *row] for row in zip(*listed, strict=True))


def _columns(scenario: Scenario, points: int | str) -> dict[str, Array]:
    run, unit = simulate(scenario, points), scenario.model.declaration.unit
    columns = {f"time ({'years' if scenario.calendar is None else 'calendar year'})": run.time}
    columns |= {f"{name} ({unit})": amounts for name, amounts in run.compartments.items()}
    for name, total in run.totals.items():
        columns[f"{name} ({unit} per year)"] = run.outputs[name]
        columns[f"{name}_rate ({_RATE})"] = run.outputs[f"{name}_rate"]
        columns[f"{name}_total ({unit} since the start)"] = total
    return columns


def _outcomes(comparison: Comparison) -> Iterator[Sequence[Cell]]:
    rows = [each.to_dict() | {"baseline": comparison.baseline.name} for each in comparison.outcomes]
    units = " or ".join(sorted({row["unit"] for row in rows}))
    yield [
        f"{key} ({_OUTCOME_UNITS[key].replace('in unit', units)})" if key in _OUTCOME_UNITS else key
        for key in rows[0]
    ]
    yield from (list(row.values()) for row in rows)


def _assumptions(scenarios: dict[str, Scenario]) -> Iterator[Sequence[Cell]]:
    yield ["scenario", "key", "meaning", "value", "unit", "source of the default"]
    for name, scenario in scenarios.items():
        model, declared = scenario.model, scenario.model.declaration
        yield [name, "model", declared.title, model.id, None, declared.source]
        yield [name, "preset", preset_label(scenario), scenario.preset, None, None]
        yield [name, "years", "Horizon", scenario.years, "years", None]
        yield [name, "calendar", "Calendar year of the start", scenario.calendar, None, None]
        for (key, each), value in zip(model.parameters.items(), scenario.values, strict=True):
            yield [name, key, each.label, value, each.unit, each.source]
        for change in scenario.changes:
            yield [name, "change", describe_change(model, change), str(change), None, None]
        yield [name, "start", "Start", describe_start(scenario), None, None]
        try:
            start = dict(zip(model.compartments, start_state(scenario), strict=True))
        except TbdashError:  # the Comparison sheet says why
            start = {}
        for key, count in start.items():
            yield [name, f"start.{key}", model.compartments[key].label, count, declared.unit, None]
