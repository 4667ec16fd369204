"""What a fit is to do, read from the address, and the controls that edit it."""

from dataclasses import dataclass
from typing import cast

from htpy import Node, div

from tbdash.analysis.fitting import MAX_FREE, Start
from tbdash.analysis.fitting.column_mapping import Matched, usual_start
from tbdash.analysis.fitting.columns import UNUSED, all_measures, recognised
from tbdash.analysis.fitting.flows import FLOW_CAPTIONS, Flows
from tbdash.analysis.parameters import acting_parameters
from tbdash.api.fit import match_columns
from tbdash.data import Dataset
from tbdash.errors import InputError
from tbdash.figures.observed import measure_label
from tbdash.models.catalog import model_key, model_titles
from tbdash.models.model import Model
from tbdash.models.schema import MAX_PEOPLE
from tbdash.numerals import unit_label
from tbdash.web.components import fields, parts
from tbdash.web.components.file_picker import chosen_place
from tbdash.web.components.parameter_choice import MANY, in_groups
from tbdash.web.components.upload import DATA, FLOWS_CAPTION, POPULATION_CAPTION
from tbdash.web.context import PageContext

_FEW_COLUMNS = 8
_MOST_COLUMNS = 100
_STARTS = {
    "given": "As set on the Explore page",
    "fitted": "Estimate it too",
    "endemic": "The endemic (steady) state",
}
_FLOWS = {"": "Work it out, or ask", **FLOW_CAPTIONS}


@dataclass(frozen=True)
class FitForm:
    """`measures` has an entry for each column on offer, and `usual` names those shown first."""

    context: PageContext
    dataset: Dataset
    measures: dict[str, str]
    usual: list[str]
    suggested: list[str]
    free: list[str]
    flows: Flows | None
    population: float | None
    recognised: list[str]

    @classmethod
    def of(cls, context: PageContext, dataset: Dataset) -> "FitForm":
        model, viewed = context.model, DATA.chosen(context, "column")
        known = {column: str(each) for column, each in recognised(dataset, model).items()}
        usual = [column for column in dataset.columns if column in known or column == viewed]
        if len(dataset.columns) <= _FEW_COLUMNS or not usual:
            usual = list(dataset.columns[:_FEW_COLUMNS])
        options = [UNUSED, *all_measures(model)]
        measures = {
            column: context.choice(f"{DATA.name}.is.{column}", options, known.get(column, UNUSED))
            for column in dict.fromkeys([*usual, *dataset.columns[:_MOST_COLUMNS]])
        }
        suggested = _suggested(model, len(known))
        free = [
            name for name in model.parameters if context.flag(f"fit.free.{name}", name in suggested)
        ]
        # An answer under `data.` goes with its file. Older links have it under `fit.`.
        older = context.choice("fit.flows", _FLOWS)
        flows = cast(Flows, context.choice("data.flows", _FLOWS, older)) or None
        population = context.number("data.population", 0, 1, MAX_PEOPLE, "the population") or None
        return cls(
            context, dataset, measures, usual, suggested, free, flows, population, list(known)
        )

    def matched(self) -> Matched | None:
        """`None` until some column is said to measure something."""
        columns: dict[str, str | None] = {}
        for column, key in self.measures.items():
            if column in self.recognised and DATA.chosen(self.context, f"is.{column}") is None:
                columns[column] = None  # as it is recognised, which may still be in doubt
            elif column in self.recognised or key != UNUSED:
                columns[column] = key
        if set(columns.values()) <= {UNUSED}:
            return None
        scenario, place = self.context.scenario, chosen_place(self.context, self.dataset)
        return match_columns(self.dataset, scenario, columns, place, self.flows, self.population)

    def start(self, matched: Matched) -> Start:
        if matched.scenario.country:
            return "given"
        # A real place seldom begins where the model's illustrative start does.
        usual = "fitted" if self.dataset.has_calendar else usual_start(matched)
        return cast(Start, self.context.choice("fit.start", _STARTS, usual))

    def columns_card(self) -> Node:
        options = {UNUSED: "Not used"} | _measure_options(self.context.model)
        menus = {
            column: fields.menu(DATA.key(f"is.{column}"), column, options, chosen)
            for column, chosen in self.measures.items()
        }
        others = [column for column in menus if column not in self.usual]
        used = sum(self.measures[column] != UNUSED for column in others)
        return parts.card(
            "1. What does each column measure?",
            div(".choices")[[menus[column] for column in self.usual]],
            div(".choices")[
                fields.menu(DATA.key("flows"), FLOWS_CAPTION, _FLOWS, self.flows or ""),
                fields.text_box(
                    DATA.key("population"),
                    f"{POPULATION_CAPTION} (optional)",
                    self.population or "",
                ),
            ],
            bool(others)
            and fields.fold(
                f"Other columns ({used} of {len(others)} used)",
                div(".choices")[[menus[column] for column in others]],
            ),
        )

    def parameters_card(self, matched: Matched) -> Node:
        model, values = self.context.model, self.context.scenario.parameters
        guesses = [
            fields.text_box(
                name,
                f"{_label(model, name)}, {unit_label(model.parameters[name].unit)}: first guess",
                values[name],
                unit=model.parameters[name].unit,
            )
            for name in self.free
        ]
        return parts.card(
            "2. Which parameters should be estimated?",
            parts.hint("The rest keep their values from the Explore page. Begin with one or two."),
            self._switches(),
            div(".choices")[guesses],
            not matched.scenario.country
            and div(".choices")[
                fields.menu(
                    "view.fit.start",
                    "The population at the first row",
                    _STARTS,
                    self.start(matched),
                ),
            ],
            len(self.free) > MAX_FREE and parts.warning(f"Choose at most {MAX_FREE} parameters."),
        )

    def _switches(self) -> Node:
        model = self.context.model
        offered = {*acting_parameters(model), *self.free}
        names = [name for name in model.parameters if name in offered]
        if len(names) <= MANY:
            return div(".choices")[map(self._switch, names)]
        return [
            fields.fold(
                f"{title} ({sum(name in self.free for name in group)} of {len(group)} chosen)",
                div(".choices")[map(self._switch, group)],
            )
            for title, group in in_groups(model, names).items()
        ]

    def _switch(self, name: str) -> Node:
        values = ("0", "") if name in self.suggested else ("", "1")
        label = _label(self.context.model, name)
        return fields.switch(f"view.fit.free.{name}", label, name in self.free, values=values)


def read_form(context: PageContext) -> tuple[FitForm, Matched]:
    """Everything that the job needs."""
    if (dataset := DATA.read(context)) is None:
        raise InputError("there is no file: choose one first")
    form = FitForm.of(context, dataset)
    if (matched := form.matched()) is None:
        raise InputError("no column is used: say what at least one measures")
    return form, matched


def model_menu(context: PageContext) -> Node:
    titles, key = model_titles(context.model), model_key(context.model)
    return fields.menu("model", "Model", titles, key, clears="scenario")


def _measure_options(model: Model) -> dict[str, str]:
    count = "number" if model.declaration.unit == "people" else "share"
    return {
        key: f"{measure_label(model, each.name)}: {'per 100,000' if each.rate else count}"
        for key, each in all_measures(model).items()
    }


def _label(model: Model, name: str) -> str:
    return f"{model.parameters[name].label} ({name})"


def _suggested(model: Model, series: int) -> list[str]:
    """Transmission is never measured directly. A second series can tell treatment too."""
    firsts: dict[str, str] = {}
    for name, each in model.parameters.items():
        if name not in model.declaration.headline:
            firsts.setdefault(each.group, name)
    groups = ("Transmission", "Treatment", "Finding and treating")[: 3 if series > 1 else 1]
    return [firsts[group] for group in groups if group in firsts][:2]
