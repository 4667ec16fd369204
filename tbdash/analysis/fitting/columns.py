"""Column mapping: which of a model's compartments and outputs each column of a file measures."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from tbdash.analysis.fitting.observations import POPULATION, measures
from tbdash.data import AmbiguityError, Dataset
from tbdash.data.parsing.words import fold, word_list, words
from tbdash.data.questions import list_choices
from tbdash.errors import InputError, quoted, unknown
from tbdash.models.model import Model

UNUSED = "none"

_WHO_COLUMNS = {"einc100k": "incidence", "emortexctbhiv100k": "deaths"}
_WORDS = {
    "incidence": word_list(
        "incidence incident incidencia incidenza incidentie inzidenz заболеваемость"
    ),
    "deaths": word_list(
        "deaths death mortality muertes defunciones mortalidad óbitos mortalidade décès mortalité "
        "todesfälle sterbefälle смертность"
    ),
    "notifications": word_list(
        "notifications notification notified notificados notificaciones notifiés"
    ),
}
# As in our own results: `I (people)`.
_OWN_UNITS = re.compile(r"\((people|shares|per 100,000 people)( per year| a year)?\)$")


class Measure(NamedTuple):
    """A compartment, an output or the population, as a count or per 100,000 people.

    It `is_assumed` to be a count if neither the file nor its owner says so.
    """

    name: str
    rate: bool
    is_assumed: bool = False

    def __str__(self) -> str:
        return f"{self.name}_{'rate' if self.rate else 'count'}"


def all_measures(model: Model) -> dict[str, Measure]:
    every = (Measure(name, rate) for name in measures(model) for rate in (False, True))
    return {str(each): each for each in every if each != Measure(POPULATION, True)}


def recognised(dataset: Dataset, model: Model) -> dict[str, Measure]:
    """The columns named as compartments or outputs, and WHO's; or else those that say as much."""
    found = {key: each for key in dataset.columns if (each := _named(dataset, key, model))}
    if not found:
        found = {key: each for key in dataset.columns if (each := _described(dataset, key, model))}
        # A running total beside the figures that it adds up is the same evidence twice.
        plain = {key: each for key, each in found.items() if not dataset.unit(key).is_cumulative}
        found = {
            key: each for key, each in found.items() if key in plain or each not in plain.values()
        }
        names = [each.name for each in found.values()]
        found = {key: each for key, each in found.items() if names.count(each.name) == 1}
    # So are a count and its rate, as `tbdash run` prints them.
    counts = {each.name for each in found.values() if not each.rate}
    return {key: each for key, each in found.items() if not (each.rate and each.name in counts)}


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
            f"nothing says what {list_choices(dataset.columns)} measures; give --column "
            f"NAME=measure, where the measure is one of {', '.join(measures(model))}, and ends in "
            "_rate if it is per 100,000"
        )
    return {column: each for column, each in chosen.items() if each}


def count_or_rate(column: str, name: str) -> AmbiguityError:
    """The question for a column that measures `name`, in a unit that is in doubt."""
    options = {f"{column}={name}_count": "Counts", f"{column}={name}_rate": "Rates"}
    return AmbiguityError(f"{quoted(column)} could hold counts or rates", "columns", options)


def is_a_run(dataset: Dataset, model: Model) -> bool:
    """Whether the table is a model's own output, in which every figure is that of an instant."""
    names = {fold(_OWN_UNITS.sub("", column)) for column in dataset.columns}
    is_exported = dataset.time_heading in ("time (years)", "time (calendar year)") and any(
        map(_OWN_UNITS.search, dataset.columns)
    )
    return dataset.has_clock and (is_exported or names >= set(map(fold, model.compartments)))


def _spelled(text: str, model: Model) -> tuple[str, bool | None] | None:
    """The measure that a text names, and whether it says that it is a rate."""
    endings: dict[str, bool | None] = {"": None, "_rate": True, "_count": False}
    known = {name + end: (name, rate) for name in measures(model) for end, rate in endings.items()}
    del known[f"{POPULATION}_rate"]
    return known.get(text) or {fold(key): each for key, each in known.items()}.get(fold(text))


def _named(dataset: Dataset, column: str, model: Model) -> Measure | None:
    if (output := _WHO_COLUMNS.get(fold(column))) in model.outputs:
        return Measure(str(output), rate=True)
    bare = _OWN_UNITS.sub("", column).strip()
    spelled = _spelled(bare, model)
    # In a table of surveillance, a small `n` is the number of cases.
    if spelled is None or (spelled[0] == POPULATION and bare != POPULATION):
        return None
    if _OWN_UNITS.search(column):
        return Measure(spelled[0], bool(spelled[1]) or "100,000" in column)
    return _with_unit(dataset, column, *spelled)


def _described(dataset: Dataset, column: str, model: Model) -> Measure | None:
    said = set(words(column))
    if len(dataset.columns) == 1 and not any(said.intersection(each) for each in _WORDS.values()):
        said = {word for label in dataset.labels(column) for word in words(label)}
    named = [name for name in model.outputs if said.intersection(_WORDS[name])]
    named += [name for name in model.compartments if column.startswith(f"{name} (")]
    if len(named) != 1:
        return None
    unit = dataset.unit(column)
    is_said = unit.is_rate is not None or unit.is_cumulative or unit.is_yearly
    return _with_unit(dataset, column, named[0], None) if is_said else None


def _with_unit(dataset: Dataset, column: str, name: str, rate: bool | None) -> Measure:
    if rate is None and name != POPULATION:
        rate = dataset.unit(column).is_rate
        return Measure(name, bool(rate), is_assumed=rate is None)
    return Measure(name, bool(rate))


def _measure(dataset: Dataset, column: str, text: str | None, model: Model) -> Measure:
    if text is None:
        if found := _named(dataset, column, model) or _described(dataset, column, model):
            return found
        raise InputError(f"say what {quoted(column)} measures, with --column NAME=measure")
    if (spelled := _spelled(text, model)) is None:
        rates = [f"{name}_rate" for name in model.outputs]
        raise unknown(f"measure of {model.id}", text, [*measures(model), *rates, UNUSED])
    measure = _with_unit(dataset, column, *spelled)
    # Files that compare places hold rates as often as counts.
    if measure.is_assumed and len(dataset.places) > 1 and _named(dataset, column, model) is None:
        raise count_or_rate(column, measure.name)
    return measure
