"""Deciding what each column of a file measures, and putting its years on a scenario's axis."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from tbdash.analysis.fitting import POPULATION, Observation, Start, measures
from tbdash.data import Dataset, Series
from tbdash.data.dataset import FIRST_CALENDAR_YEAR
from tbdash.data.names import fold, words
from tbdash.data.questions import listing
from tbdash.errors import InputError, quoted, unknown
from tbdash.models.model import Model
from tbdash.scenario import Scenario
from tbdash.solver.trajectory import PER

UNUSED = "none"
Flows = Literal["yearly", "instant"]
FLOWS: tuple[Flows, ...] = ("yearly", "instant")

_WHO_COLUMNS = {"einc100k": "incidence", "emortexctbhiv100k": "deaths"}
_WORDS = {
    "incidence": {"incidence", "incident"},
    "deaths": {"deaths", "death", "mortality"},
    "notifications": {"notifications", "notification", "notified"},
}
_COUNT_WORDS = {"num", "number", "count", "counts", "cases", "total", "deaths", "notifications"}
_PER = re.compile(r"(?:per|pour|por|pro|par)(100k|lakh|million|thousand|cent|10+)|(100k|100000)")
_PEOPLE = {"100k": PER, "lakh": PER, "million": 10**6, "thousand": 1000, "cent": 100}


class Measure(NamedTuple):
    """A compartment, an output or the population, as a count or per 100,000 people."""

    name: str
    rate: bool

    def __str__(self) -> str:
        return f"{self.name}_{'rate' if self.rate else 'count'}"


@dataclass(frozen=True)
class Matched:
    """The scenario with the data's calendar, and an observation for each column, by its name."""

    scenario: Scenario
    observations: dict[str, Observation]
    place: str | None
    notes: tuple[str, ...]


def all_measures(model: Model) -> dict[str, Measure]:
    every = (Measure(name, rate) for name in measures(model) for rate in (False, True))
    return {str(each): each for each in every if each != (POPULATION, True)}


def recognised(dataset: Dataset, model: Model) -> dict[str, Measure]:
    """The columns named as compartments or outputs, and WHO's; or else those that say as much."""
    found = {column: _named(column, model) for column in dataset.columns}
    if not any(found.values()):
        found = {column: _described(column, model) for column in dataset.columns}
        names = [each.name for each in found.values() if each]
        found = {key: each for key, each in found.items() if each and names.count(each.name) == 1}
    # A count and its rate, as `tbdash run` prints them, are the same evidence twice.
    counts = {each.name for each in found.values() if each and not each.rate}
    return {
        key: each for key, each in found.items() if each and not (each.rate and each.name in counts)
    }


def choose_columns(
    dataset: Dataset, model: Model, given: Mapping[str, str | None]
) -> dict[str, Measure]:
    """The given columns, and the recognised ones for whatever those do not measure.

    A column that is given with no measure is recognised, and then no others are added.
    """
    chosen: dict[str, Measure | None] = {}
    for typed, text in given.items():
        column = dataset.find_column(typed)
        if column in chosen:
            raise InputError(f"the column {quoted(column)} is given twice")
        chosen[column] = None if text == UNUSED else _measure(dataset, column, text, model)
    if None not in given.values():
        taken = {each.name for each in chosen.values() if each}
        known = recognised(dataset, model)
        chosen = {key: each for key, each in known.items() if each.name not in taken} | chosen
    if not any(chosen.values()):
        raise InputError(
            f"nothing says what {listing(dataset.columns)} measures; give --column NAME=measure, "
            f"where the measure is one of {', '.join(measures(model))}, and ends in _rate if it "
            "is per 100,000"
        )
    return {column: each for column, each in chosen.items() if each}


def match(
    dataset: Dataset,
    scenario: Scenario,
    columns: Mapping[str, Measure],
    place: str | None = None,
    flows: Flows | None = None,
) -> Matched:
    """`flows` says whether an output is summed over each row's year, or read at the instant."""
    if flows is not None and flows not in FLOWS:
        raise unknown("kind of flow", flows, FLOWS)
    place = dataset.find_place(place)
    # One empty column, such as deaths in a small place, should not stop the rest.
    filled = [column for column in columns if dataset.has_values(place, column)] or list(columns)
    every = [dataset.series(place, column) for column in filled]
    notes = [f"{quoted(column)} has no values here." for column in columns if column not in filled]
    notes += [f"{quoted(each.column)}: {note}" for each in every for note in each.notes]
    notes += [
        f"{quoted(each.column)} has values below zero." for each in every if _is_negative(each)
    ]
    if dataset.has_calendar:
        scenario, shift = _on_calendar(scenario, min(float(each.year[0]) for each in every)), 0.0
    else:
        shift = dataset.first_time
    yearly = (flows or usual_flows(dataset, scenario.model)) == "yearly"
    origin = 0.0 if dataset.has_calendar else scenario.begin
    observations = {
        each.column: _observation(
            replace(each, year=each.year - shift + origin), columns[each.column], yearly
        )
        for each in every
    }
    return Matched(scenario, observations, place, tuple(notes))


def usual_flows(dataset: Dataset, model: Model) -> Flows:
    """Rows of whole years hold yearly sums, unless they are a run's own output."""
    is_a_run = dataset.has_clock and _has_every_compartment(dataset, model)
    return "yearly" if dataset.is_yearly and not is_a_run else "instant"


def usual_start(matched: Matched) -> Start:
    """The scenario's own, unless the first row gives every compartment, and differs from it."""
    scenario = matched.scenario
    first = {
        each.measure: each.values[0]
        for each in matched.observations.values()
        if each.times[0] == scenario.begin and not each.rate
    }
    if isinstance(scenario.start, str) or not first.keys() >= set(scenario.model.compartments):
        return "given"
    row = [first[name] for name in scenario.model.compartments]
    return "given" if np.allclose(row, scenario.start, rtol=1e-6, atol=0) else "fitted"


def _has_every_compartment(dataset: Dataset, model: Model) -> bool:
    return set(map(fold, model.compartments)) <= set(map(fold, dataset.columns))


def _spelled(text: str, model: Model) -> tuple[str, bool | None] | None:
    """The measure that a text names, and whether it says that it is a rate."""
    endings: dict[str, bool | None] = {"": None, "_rate": True, "_count": False}
    known = {name + end: (name, rate) for name in measures(model) for end, rate in endings.items()}
    del known[f"{POPULATION}_rate"]
    return known.get(text) or {fold(key): each for key, each in known.items()}.get(fold(text))


def _named(column: str, model: Model) -> Measure | None:
    if (output := _WHO_COLUMNS.get(fold(column))) in model.outputs:
        return Measure(str(output), rate=True)
    spelled = _spelled(column, model)
    # In a table of surveillance, a small `n` is the number of cases.
    if spelled is None or (spelled[0] == POPULATION and column != POPULATION):
        return None
    return Measure(spelled[0], bool(spelled[1]))


def _described(column: str, model: Model) -> Measure | None:
    outputs = [name for name in model.outputs if _WORDS[name] & set(words(column))]
    rate = _says_rate(column)
    return Measure(outputs[0], rate) if len(outputs) == 1 and rate is not None else None


def _says_rate(column: str) -> bool | None:
    said = set(words(column))
    if _PER.search(fold(column)) or "%" in column or said & {"rate", "rates"}:
        return True
    return False if said & _COUNT_WORDS else None


def _measure(dataset: Dataset, column: str, text: str | None, model: Model) -> Measure:
    if text is None:
        if found := _named(column, model) or _described(column, model):
            return found
        raise InputError(f"say what {quoted(column)} measures, with --column NAME=measure")
    if (spelled := _spelled(text, model)) is None:
        rates = [f"{name}_rate" for name in model.outputs]
        raise unknown(f"measure of {model.id}", text, [*measures(model), *rates, UNUSED])
    name, rate = spelled
    if rate is None and name != POPULATION:
        rate = _says_rate(column)
        # Files that compare places hold rates as often as counts.
        if rate is None and len(dataset.places) > 1 and _named(column, model) is None:
            raise InputError(
                f"{quoted(column)} could hold counts or rates per 100,000; say which with "
                f"--column NAME={name}_count or --column NAME={name}_rate"
            )
    return Measure(name, bool(rate))


def _observation(series: Series, measure: Measure, yearly: bool) -> Observation:
    scale = PER / _people(series.column) if measure.rate else 1
    low, high = (None if each is None else scale * each for each in (series.low, series.high))
    return Observation(
        measure.name, series.year, scale * series.value, low, high, measure.rate, yearly
    )


def _people(column: str) -> float:
    """How many people a rate is for: 100,000, unless its heading says otherwise."""
    if found := _PER.search(fold(column)):
        return _PEOPLE.get(found[1] or found[2]) or float(found[1] or found[2])
    return 100 if "%" in column else PER


def _is_negative(series: Series) -> bool:
    return bool(series.value.min() < -1e-6 * np.abs(series.value).max())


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
