"""The card in which a visitor gives a file and picks a place and a column in it."""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np
from htpy import Node

from tbdash.analysis.fitting import Observation, predict
from tbdash.analysis.fitting.columns import Measure
from tbdash.data import AmbiguityError, Dataset
from tbdash.data.parsing.who_columns import in_plain_words
from tbdash.data.parsing.words import fold
from tbdash.errors import InputError, TbdashError
from tbdash.scenario import Scenario
from tbdash.web.components import fields, parts
from tbdash.web.components.upload import DATA, question, sentence
from tbdash.web.context import PageContext

_MOST_OPTIONS = 5_000
_EXAMPLE_YEARS = np.arange(2000, 2025)
_EXAMPLE_NOISE = 0.03


def file_card(
    context: PageContext, menus: Sequence[Node] = (), error: InputError | None = None
) -> Node:
    example = None if DATA.file_name(context) else _example(context.scenario)
    trouble = None if error is None else DATA.ask(error)
    if isinstance(error, AmbiguityError) and error.key in ("place", "column"):
        trouble = parts.meaning(f"{sentence(error.cause)} Choose one above.")
    elif isinstance(error, AmbiguityError) and error.key in ("flows", "columns"):
        answers = {text: _edit(error.key, value) for value, text in error.options.items()}
        trouble = question(error.cause, answers)
    return parts.card(None, DATA.box(context, example), any(menus) and parts.row(menus), trouble)


def _edit(key: str, answer: str) -> dict[str, str]:
    """What answers a fit's question, about its flows or about one `column=measure`."""
    column, _, value = answer.rpartition("=")
    return {DATA.key("flows" if key == "flows" else f"is.{column}"): value}


def chosen_place(context: PageContext, dataset: Dataset) -> str | None:
    """A link made for another file may name a place where this one has none."""
    return dataset.find_place(DATA.chosen(context, "place") if dataset.places else None)


def chosen_column(context: PageContext, dataset: Dataset) -> str:
    return dataset.find_column(DATA.chosen(context, "column"))


def place_menu(context: PageContext, dataset: Dataset) -> Node:
    return _menu(context, "place", sorted(dataset.places, key=fold), dataset.find_place)


def column_menu(context: PageContext, dataset: Dataset) -> Node:
    return _menu(context, "column", dataset.columns, dataset.find_column)


def _menu(
    context: PageContext, what: str, names: Sequence[str], find: Callable[[str | None], str | None]
) -> Node:
    typed, chosen = DATA.chosen(context, what), ""
    with suppress(InputError):
        chosen = find(typed) or ""
    if not names or (len(names) == 1 and chosen):
        return None
    if len(names) > _MOST_OPTIONS:
        return fields.text_box(DATA.key(what), what.capitalize(), typed or "", numeric=False)
    options = {name: _captioned(name) for name in (*names, chosen)}
    listed = options if chosen else {"": ""} | options | {"": "Choose…"}
    return fields.menu(DATA.key(what), what.capitalize(), listed, chosen)


def _captioned(name: str) -> str:
    words = in_plain_words(name)
    return name if words == name else f"{words} ({name})"


def _example(scenario: Scenario) -> str | None:
    """A table made up from the scenario, with noise, for a visitor who has no file at hand."""
    model = scenario.model
    made_up = [Measure(name, rate=True) for name in model.outputs[:2]] or [
        Measure(next(name for name, each in model.compartments.items() if each.infected), rate=True)
    ]
    times = scenario.acts_from + np.arange(len(_EXAMPLE_YEARS), dtype=float)
    try:
        rates = np.array(
            predict(scenario, [Observation(each.name, times, times, rate=True) for each in made_up])
        )
    except TbdashError:
        return None
    rates *= np.random.default_rng(1).lognormal(0, _EXAMPLE_NOISE, rates.shape)
    years = _EXAMPLE_YEARS if scenario.calendar is None else times
    rows = (
        f"{year:g}," + ",".join(f"{rate:.4g}" for rate in row)
        for year, *row in zip(years, *rates, strict=True)
    )
    return "\n".join([",".join(["year", *map(str, made_up)]), *rows])
