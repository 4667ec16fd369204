"""Turning a file's columns into observations, in a model's units and on a scenario's axis."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from tbdash.analysis.fitting import POPULATION, Observation, Start, predict
from tbdash.analysis.fitting.columns import Measure, count_or_rate, is_a_run
from tbdash.analysis.fitting.flows import FLOWS, Axis, Flows, Windows, windows
from tbdash.analysis.fitting.observations import first_population
from tbdash.analysis.simulation import start_state
from tbdash.data import Dataset, Series
from tbdash.data.dataset import FIRST_CALENDAR_YEAR
from tbdash.data.notes import list_some
from tbdash.data.parsing import headings
from tbdash.data.parsing.words import fold
from tbdash.data.series.aggregation import PART_YEARS
from tbdash.errors import InputError, TbdashError, quoted, unknown
from tbdash.models.schema import MAX_PEOPLE
from tbdash.numerals import Array, number_within, readable
from tbdash.scenario import ENDEMIC, Scenario
from tbdash.solver.trajectory import PER

# Within this factor of the scenario's own figure, a value is of the same size.
_SAME_SIZE = 3.0
_SAME_POPULATION = 1.2
# Counts are out of scale above both this multiple of the first guess and this share of the people.
_FAR_MORE, _LARGE_SHARE = 10, 0.01


@dataclass(frozen=True)
class Matched:
    """The scenario with the data's calendar, and an observation for each column, by its name.

    `notes` name all that was left out, merged or assumed, from the reading of the file on.
    """

    scenario: Scenario
    observations: dict[str, Observation]
    place: str | None
    notes: tuple[str, ...]


def match(
    dataset: Dataset,
    scenario: Scenario,
    columns: Mapping[str, Measure],
    place: str | None = None,
    flows: Flows | None = None,
    population: float | str | None = None,
) -> Matched:
    """`flows` says what a row of cases or deaths holds, where the file should not decide it.

    With the `population` that they come from, counts become rates.
    """
    if flows is not None and flows not in FLOWS:
        raise unknown("kind of flow", flows, FLOWS)
    people = None if population is None else number_within(population, 1, MAX_PEOPLE, "population")
    place, model = dataset.find_place(place), scenario.model
    axis: Axis = "run" if is_a_run(dataset, model) else "clock" if dataset.has_clock else "calendar"
    # One empty column, such as deaths in a small place, should not stop the rest.
    filled = [column for column in columns if dataset.has_values(place, column)] or list(columns)
    notes = {column: ["It has no values here."] for column in columns if column not in filled}
    found = {}
    for column in filled:
        series, measure = dataset.series(place, column), columns[column]
        own = notes[column] = [*series.notes, *_about_values(series, measure)]
        if measure.name in model.outputs:
            found[column] = windows(series, flows, axis, own, is_rate=measure.rate)
        else:
            found[column] = _stocks(series, own)
    first = float(min(each.begin for each in found.values()))
    if first >= FIRST_CALENDAR_YEAR:
        scenario, shift = _on_calendar(scenario, first), 0.0
    else:
        shift = scenario.begin - min(dataset.first_time, first)
    observations = {key: _observation(each, columns[key], shift) for key, each in found.items()}
    for column, each in observations.items():
        if columns[column].is_assumed and axis != "run" and people is None:
            _check_counts(scenario, each, found[column].series, notes[column])
    said = [*dataset.notes, *_by_column(notes)]
    if people is not None:
        observations = {key: _as_rate(each, people) for key, each in observations.items()}
    elif axis != "run" and (counts := [each for each in observations.values() if not each.rate]):
        with suppress(TbdashError):  # a first guess that cannot be run
            theirs = (
                None
                if POPULATION in [each.measure for each in counts]
                else _population(dataset, place)
            )
            said += _about_the_size(scenario, counts, theirs)
    return Matched(scenario, observations, place, tuple(said))


def usual_start(matched: Matched) -> Start:
    """The scenario's own, unless the first row gives every compartment, and differs from it."""
    scenario = matched.scenario
    first = {
        each.measure: each.values[0]
        for each in matched.observations.values()
        if each.times[0] == scenario.begin and not each.rate
    }
    model, is_asked_for = (
        scenario.model,
        scenario.start == ENDEMIC != scenario.model.declaration.start,
    )
    if is_asked_for or scenario.country or not first.keys() >= set(model.compartments):
        return "given"
    row, own = [first[name] for name in model.compartments], start_state(scenario)
    return "given" if np.allclose(row, model.by_compartment(own), rtol=1e-6, atol=0) else "fitted"


def _by_column(notes: Mapping[str, list[str]]) -> Iterator[str]:
    """Each note once, after the columns that it is about."""
    about: dict[str, list[str]] = {}
    for column, own in notes.items():
        for note in own:
            about.setdefault(note, []).append(column)
    return (f"{list_some(map(quoted, columns))}: {note}" for note, columns in about.items())


def _about_values(series: Series, measure: Measure) -> Iterator[str]:
    if series.value.min() < -1e-6 * np.abs(series.value).max():
        yield "Some values are below zero."
    is_named = fold(series.column) == fold(str(measure))
    if measure.rate and series.unit.is_rate and series.unit.per is None and not is_named:
        yield "The rate was taken to be per 100,000 people, as the file does not say."


def _stocks(series: Series, notes: list[str]) -> Windows:
    """A compartment or the population is read on each row's date."""
    if series.merged == "sum":
        raise InputError(
            f"{quoted(series.column)} counts people at a moment, so a year's rows cannot be added "
            "up: fit it without --repeated"
        )
    notes[:] = [each for each in notes if not each.startswith(PART_YEARS)]
    moments = np.array([each.moment for each in series.periods])
    if series.merged == "mean" or any(each.length > 1.5 for each in series.periods):
        moments = np.array([(each.start + each.end) / 2 for each in series.periods])
        notes.append("Each value is compared with the model's in the middle of its period.")
    return Windows(series, moments, None, False, moments.min())


def _observation(found: Windows, measure: Measure, shift: float) -> Observation:
    series = found.series
    scale = PER / (series.unit.per or PER) if measure.rate else series.unit.multiple
    low, high = (None if each is None else scale * each for each in (series.low, series.high))
    return Observation(
        measure.name,
        found.starts + shift,
        scale * series.value,
        low,
        high,
        measure.rate,
        yearly=found.ends is not None,
        ends=None if found.ends is None else found.ends + shift,
        per_year=found.per_year,
    )


def _as_rate(counts: Observation, people: float) -> Observation:
    if counts.rate or counts.measure == POPULATION:
        return counts
    values, low, high = (
        None if each is None else each * PER / people
        for each in (counts.values, counts.low, counts.high)
    )
    return replace(counts, values=cast(Array, values), low=low, high=high, rate=True)


def _check_counts(
    scenario: Scenario, counts: Observation, series: Series, notes: list[str]
) -> None:
    """Numbers with no unit are counts, unless they look like the scenario's rates: then it asks."""
    is_named = fold(series.column) == fold(counts.measure)
    if series.unit.per is not None:
        raise count_or_rate(series.column, counts.measure)
    if is_named and counts.measure not in scenario.model.outputs:
        return
    try:
        guesses = predict(scenario, [counts, replace(counts, rate=True)])
    except TbdashError:
        guesses = [counts.values] * 2
    with np.errstate(all="ignore"):
        as_count, as_rate = (np.exp(np.abs(np.log(counts.values[0] / each[0]))) for each in guesses)
    # People come in whole numbers, and a model's output with many digits.
    is_rounded = (counts.values % 1).any() and np.allclose(counts.values, counts.values.round(2), 0)
    if as_rate < _SAME_SIZE < as_count or (is_rounded and as_count > _SAME_SIZE * as_rate):
        raise count_or_rate(series.column, counts.measure)
    if not is_named or (is_rounded and scenario.model.declaration.unit == "people"):
        notes.append("The values were taken as counts and not rates, as the file does not say.")


def _population(dataset: Dataset, place: str | None) -> float | None:
    """The first that the file gives."""
    known = (dataset.columns[at] for at in headings.find(dataset.columns, headings.POPULATION))
    column = next((each for each in known if dataset.has_values(place, each)), None)
    return None if column is None else float(dataset.series(place, column).value[0])


def _about_the_size(
    scenario: Scenario, counts: Sequence[Observation], theirs: float | None
) -> Iterator[str]:
    """Counts can be fitted only to a model with as many people as they come from, `theirs`."""
    ours = first_population(scenario)
    advice = "give that size and they are fitted as rates (--population)."
    if theirs is not None:
        if not 1 / _SAME_POPULATION < theirs / ours < _SAME_POPULATION:
            yield (
                f"The counts are from {readable(theirs)} people, and the model has "
                f"{readable(ours)}: {advice}"
            )
        return
    flows = [each for each in counts if each.measure in scenario.model.outputs]
    for each, guess in zip(flows, predict(scenario, flows) if flows else (), strict=True):
        if (each.values > np.maximum(_FAR_MORE * guess, _LARGE_SHARE * ours)).all():
            yield (
                f"The model has {readable(ours)} people, which is few for {each.measure} of "
                f"{readable(each.values[0])}. If the counts are from a larger population, {advice}"
            )


def _on_calendar(scenario: Scenario, first_year: float) -> Scenario:
    """The run starts with the data, unless it has a calendar that starts sooner."""
    if scenario.calendar is not None:
        return scenario.but(calendar=min(scenario.calendar, first_year))
    changes = [
        each
        if each.year >= FIRST_CALENDAR_YEAR
        else replace(
            each,
            year=each.year + first_year,
            until=None if each.until is None else each.until + first_year,
        )
        for each in scenario.changes
    ]
    return scenario.but(calendar=first_year, changes=changes)
