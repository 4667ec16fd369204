"""Results as CSV and as a workbook, with the unit in each column's heading."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tbdash import progress
from tbdash.analysis.fitting import Observation, predict
from tbdash.analysis.outcomes.comparison import COUNTED, Comparison, compare_scenarios
from tbdash.analysis.simulation import simulate, simulate_at, start_state
from tbdash.analysis.stability import analyse_scenario, effective_over_time
from tbdash.countries.national.projection import Projection
from tbdash.errors import InputError, TbdashError
from tbdash.export.group_columns import (
    RATE,
    Columns,
    by_group,
    compartment_columns,
    output_headings,
)
from tbdash.links.link import Link, tidy_name
from tbdash.links.scenario_set import scenario_set
from tbdash.numerals import whole_within
from tbdash.scenario import Scenario
from tbdash.solver.trajectory import Trajectory
from tbdash.text import comparisons
from tbdash.text.scenarios import describe_change, describe_start, preset_label

Cell = str | float | None
Rows = Iterable[Sequence[Cell]]

MAX_WORKBOOK_POINTS = 10_001
_OUTCOME_UNITS = {
    "peak_incidence_rate": RATE,
    "peak_year": "year",
    "final_incidence_rate": RATE,
    "final_population": "in unit",
    "averted_from": "year",
    "averted_to": "year",
    **{f"{counted}{what}": "in unit" for counted in COUNTED.values() for what in ("", "_averted")},
    **{f"{counted}_averted_rate": RATE for counted in COUNTED.values()},
}


class CsvOptions(NamedTuple):
    """`yearly` gives a row for each whole year with its totals, in place of one for each instant.

    `inputs` puts the link and the assumptions above the table, on lines that begin with `#`.
    `all_columns` adds the population and the effective reproduction number.
    `by_group` adds rows for each group of a stratified model, below those for everyone.
    """

    yearly: bool = False
    inputs: bool = False
    all_columns: bool = False
    by_group: bool = False


CSV_CHOICES = {
    "yearly": "A row for each whole year, with its totals",
    "inputs": "The link and every input above the table",
    "all_columns": "The population and the effective reproduction number too",
    "by_group": "Rows for each group too, where there are groups such as ages",
}


def results_csv(link: Link, address: str, points: int | str, options: CsvOptions) -> str:
    table = to_csv(_results(link, points, options))
    if not options.inputs:
        return table
    inputs = [["link", address], *_assumptions(_with_results(link))]
    lines = ([tidy_name(each) if isinstance(each, str) else each for each in row] for row in inputs)
    # "# input" has a cell to itself, so that a spreadsheet still keeps a quoted name in one.
    return to_csv(["# input", *line] for line in lines) + table


def comparison_csv(comparison: Comparison) -> str:
    return to_csv(_outcomes(comparison))


def to_csv(rows: Rows) -> str:
    """The rows as CSV. An apostrophe keeps a spreadsheet from running text as a formula."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [f"'{cell}" if _looks_like_a_formula(cell) else cell for cell in row] for row in rows
    )
    return text.getvalue()


def workbook(link: Link, address: str, points: int | str) -> bytes:
    from openpyxl import Workbook

    points = whole_within(points, 2, MAX_WORKBOOK_POINTS, "a workbook's points")
    shown = scenario_set(link)
    with progress.reporting_to(progress.silently):  # the bar is for the rows, which take longer
        comparison = compare_scenarios(shown.scenarios, shown.baseline)
    about = ["Link", address], ["Baseline", shown.baseline]
    has_years = all(each.years >= 1 for each in _with_results(link).values())
    sheets: dict[str, Rows] = {
        "Results": list(_results(link, points, CsvOptions())),
        "Comparison": _outcomes(comparison),
        "Assumptions": _assumptions(shown.scenarios),
        "Reproduction": _stacked(link, lambda each: _reproduction(simulate(each, points), each)),
        "Yearly": _stacked(link, _yearly_columns) if has_years else [["A run is under a year."]],
        **_group_sheet(link, has_years),
        "Steady states": _steady_states(shown.scenarios),
        "About": [
            ["Item", "Value"],
            *about,
            *(["Note", each] for each in comparisons.cautions(comparison)),
        ],
    }
    book = Workbook(write_only=True)
    content = io.BytesIO()
    try:
        for title, rows in sheets.items():
            _fill(book.create_sheet(title), rows)
        book.save(content)
    finally:
        _remove_temporary_files(book)
    return content.getvalue()


def _group_sheet(link: Link, has_years: bool) -> dict[str, Rows]:
    """Yearly totals for each group, if any model has groups."""
    if not any(each.model.strata for each in _with_results(link).values()):
        return {}
    try:
        return {"By group": list(_results(link, 2, CsvOptions(yearly=has_years, by_group=True)))}
    except TbdashError as error:
        return {"By group": [[f"There is no split: {error}."]]}


def _remove_temporary_files(book: Any) -> None:
    """Delete an unsaved workbook's temporary files, which openpyxl keeps until exit."""
    for sheet in book.worksheets:
        if sheet._writer and Path(sheet._writer.out).exists():
            with suppress(Exception):  # it may have been cut short anywhere
                sheet.close()
            sheet._writer.cleanup()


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
    for number, row in enumerate(body):
        if number % 500 == 499:
            progress.report(number / len(body))
        sheet.append([as_text(each) if isinstance(each, str) else each for each in row])


def _looks_like_a_formula(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))


def _with_results(link: Link) -> dict[str, Scenario]:
    """The current scenario, then each pin."""
    shown = scenario_set(link)
    return {name: shown.scenarios[name] for name in [shown.current, *shown.pins]}


def _results(link: Link, points: int | str, options: CsvOptions) -> Iterator[Sequence[Cell]]:
    def columns(scenario: Scenario) -> Columns:
        run = _by_year(scenario) if options.yearly else simulate(scenario, points)
        usual = _yearly_columns(scenario) if options.yearly else _columns(run, scenario)
        everyone = usual | (_more_columns(run) if options.all_columns else {})
        if not options.by_group:
            return everyone
        return by_group(scenario, run, everyone, yearly=options.yearly)

    return _stacked(link, columns)


def _stacked(link: Link, columns_of: Callable[[Scenario], Columns]) -> Iterator[Sequence[Cell]]:
    """Each scenario's rows under one header. A column that a model lacks is left empty."""
    scenarios, runs = _with_results(link), {}
    for name, scenario in scenarios.items():
        try:
            runs[name] = columns_of(scenario)
        except TbdashError as error:
            raise type(error)(f"“{name}”: {error}" if link.pins else str(error)) from None
    headings = list(dict.fromkeys(heading for columns in runs.values() for heading in columns))
    yield ["scenario", "model", *headings]
    for name, columns in runs.items():
        blank = [None] * len(next(iter(columns.values())))
        listed = (columns[each].tolist() if each in columns else blank for each in headings)
        yield from ([name, scenarios[name].model.id, *row] for row in zip(*listed, strict=True))


def _time_column(run: Trajectory, scenario: Scenario) -> Columns:
    return {f"time ({'years' if scenario.calendar is None else 'calendar year'})": run.time}


def _columns(run: Trajectory, scenario: Scenario) -> Columns:
    unit = scenario.model.declaration.unit
    columns = _time_column(run, scenario) | compartment_columns(run, unit)
    for name, total in run.totals.items():
        count, rate = output_headings(name, unit)
        columns |= {count: run.outputs[name], rate: run.outputs[f"{name}_rate"]}
        columns[f"{name}_total ({unit} since the start)"] = total
    return columns


def _more_columns(run: Trajectory) -> Columns:
    """The population and Rt, under headings with spaces, which no compartment's name has."""
    return {
        f"whole population ({run.model.declaration.unit})": run.population,
        "effective reproduction number (new infections per infection)": effective_over_time(run),
    }


def _reproduction(run: Trajectory, scenario: Scenario) -> Columns:
    return _time_column(run, scenario) | _more_columns(run)


def _by_year(scenario: Scenario) -> Trajectory:
    """The run at the start of each year that it covers whole."""
    if scenario.years < 1:
        raise InputError("yearly totals need a run of at least a year")
    return simulate_at(scenario, scenario.begin + np.arange(int(scenario.years), dtype=float))


def _yearly_columns(scenario: Scenario) -> Columns:
    """Compartments as each year starts, and outputs summed over it, just as a fit takes them."""
    run, unit = _by_year(scenario), scenario.model.declaration.unit
    sums = {
        heading: Observation(name, run.time, run.time, rate=rate)
        for name in scenario.model.outputs
        for heading, rate in zip(output_headings(name, unit), (False, True), strict=True)
    }
    totals = zip(sums, predict(scenario, list(sums.values())) if sums else (), strict=True)
    year = run.time if scenario.begin % 1 else run.time.astype(int)
    return {"year": year} | compartment_columns(run, unit) | dict(totals)


def _steady_states(scenarios: dict[str, Scenario]) -> Iterator[Sequence[Cell]]:
    yield ["scenario", "state", "figure", "value", "imaginary part"]
    for name, scenario in scenarios.items():
        try:
            analysis = analyse_scenario(scenario)
        except TbdashError as error:
            yield name, None, "failure", str(error), None
            continue
        yield name, None, "r0", analysis.r0, None
        yield name, None, "verdict", analysis.verdict, None
        yield from ((name, None, key, value, None) for key, value in analysis.indicators.items())
        yield from ((name, None, "warning", each, None) for each in analysis.warnings)
        for each in analysis.equilibria:
            state = f"{each.kind}, {'stable' if each.stable else 'unstable'}"
            yield from ((name, state, key, count, None) for key, count in each.state.items())
            yield from ((name, state, "eigenvalue", z.real, z.imag) for z in each.eigenvalues)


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
        if country := scenario.country:
            credit = " ".join(Projection(scenario).credits)
            yield [name, "country", country.name, country.code, None, credit]
            yield [name, "country.round", "Round of WHO's estimates", country.round, None, None]
            yield [name, "country.from", "Moved values act from", scenario.acts_from, None, None]
            yield [name, "country.ramp", "They scale up over", scenario.scale_up, "years", None]
        else:
            yield [name, "preset", preset_label(scenario), scenario.preset, None, None]
        yield [name, "years", "Horizon", scenario.years, "years", None]
        yield [name, "calendar", "Calendar year of the start", scenario.calendar, None, None]
        for (key, each), value in zip(model.parameters.items(), scenario.values, strict=True):
            yield [name, key, each.label, value, each.unit, each.source]
        for change in scenario.changes:
            yield [name, "change", describe_change(model, change), str(change), None, None]
        yield [name, "start", "Start", describe_start(scenario), None, None]
        try:
            counts = model.by_compartment(start_state(scenario)).tolist()
            start = dict(zip(model.compartments, counts, strict=True))
        except TbdashError:  # the Comparison sheet says why
            start = {}
        for key, count in start.items():
            yield [name, f"start.{key}", model.compartments[key].label, count, declared.unit, None]
