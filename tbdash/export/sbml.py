"""A scenario as SBML Level 3 Version 2: compartments become species, and flows reactions.

Every parameter keeps its name and can be set. One that an intervention changes is the value
before any change, and the rates read `<name>_now`, which follows the schedule.

With strata, each cell is a species, such as `I_0_4_negative_bcg`, and the file's compartments are
sums. Whatever several reactions share, such as a force of infection, is an assignment rule.
"""

import re
from collections.abc import Iterator, Sequence
from xml.etree.ElementTree import Element, indent, tostring

from tbdash.analysis.simulation import start_state
from tbdash.export.mathml import Operand, apply, element, expression, formula, math, product, time
from tbdash.export.sbml_schedule import intervention_formulas, moments_of, path_formulas
from tbdash.export.sbml_terms import cell_id, factors_of, shared_terms
from tbdash.models.flows import Flow
from tbdash.models.formula import Expr
from tbdash.numerals import exact
from tbdash.scenario import Scenario
from tbdash.solver.trajectory import PER

_SECONDS_IN_A_YEAR = "31557600"
# Each unit of ours as SBML's (kind, exponent, multiplier) factors.
_UNIT_DEFINITIONS = {
    "year": [("second", "1", _SECONDS_IN_A_YEAR)],
    "per_year": [("second", "-1", _SECONDS_IN_A_YEAR)],
    "people_per_year": [("item", "1", "1"), ("second", "-1", _SECONDS_IN_A_YEAR)],
}
_UNITS = {
    "years": "year",
    "per year": "per_year",
    "people per year": "people_per_year",
    "people": "item",
    "share": "dimensionless",
    "shares": "dimensionless",
}


def to_sbml(scenario: Scenario) -> str:
    """The document. Its time is in years since the start, whatever the scenario's calendar."""
    root = element(
        "sbml",
        _Writer(scenario).model(),
        xmlns="http://www.sbml.org/sbml/level3/version2/core",
        level="3",
        version="2",
    )
    indent(root)
    # ASCII with character references survives any terminal's encoding.
    body = tostring(root, encoding="us-ascii").decode()
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{body}\n'


class _Writer:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._model = scenario, scenario.model
        model, declared = scenario.model, scenario.model.declaration
        self._taken = {"N", *model.compartments, *model.parameters}
        self._taken |= set() if model.strata else set(declared.definitions)
        self._cells = [
            self._fresh(cell_id(cell)) if cell.groups else cell.compartment for cell in model.cells
        ]
        self._places = {name: index for index, name in enumerate(self._cells)}
        self._names: dict[Expr, str] = {}
        self._unit = _UNITS[declared.unit]
        self._parameters: list[Element] = []
        self._rules: list[Element] = []
        self._events: list[Element] = []
        self._renamed: dict[str, str] = {}

    def model(self) -> Element:
        declared = self._model.declaration
        self._add_parameters()
        self._add_schedule()
        self._add_sum("N", "Population", self._model.people)
        if self._model.strata:
            self._add_shared_terms()
        else:
            for name, text in declared.plain_definitions.items():
                self._derive(name, name, formula(text, self._renamed))
        self._add_outputs()
        place = self._fresh("population")
        reactions = [self._reaction(flow) for flow in self._model.flows]
        lists = {
            "listOfUnitDefinitions": list(_unit_definitions()),
            "listOfCompartments": [
                element("compartment", id=place, size="1", units="dimensionless", constant="true")
            ],
            "listOfSpecies": list(self._species(place)),
            "listOfParameters": self._parameters,
            "listOfRules": self._rules,
            "listOfReactions": reactions,
            "listOfEvents": self._events,
        }
        return element(
            "model",
            _notes(*self._description()),
            *_lists(lists),
            id=self._fresh(self._model.id),
            name=_text(declared.title),
            timeUnits="year",
            substanceUnits=self._unit,
            extentUnits=self._unit,
        )

    def _description(self) -> Iterator[str]:
        scenario, declared = self._scenario, self._model.declaration
        yield f"{declared.summary} Source: {declared.source}"
        yield f"Time is in years. The scenario runs from 0 to {exact(scenario.years)}."
        if scenario.calendar is not None:
            yield f"Time 0 is the calendar year {exact(scenario.calendar)}."
        if scenario.country:
            yield (
                f"Calibrated to {scenario.country.name}. Each NAME_now follows its fitted path, "
                "with the scenario's edits, and setting NAME does not move it."
            )
        yield from (f"Intervention: {change}" for change in scenario.changes)
        yield from declared.limits

    def _fresh(self, wanted: str) -> str:
        """A valid identifier that none of the model's own names has taken."""
        name = re.sub(r"\W+", "_", wanted, flags=re.ASCII)
        name = f"_{name}" if name[0].isdigit() else name
        while name in self._taken or name == "time":
            name += "_"
        self._taken.add(name)
        return name

    def _variable(self, name: str, label: str, **attributes: str) -> None:
        self._parameters.append(
            element("parameter", id=name, name=label, constant="false", **attributes)
        )

    def _derive(self, name: str, label: str, value: Operand, **attributes: str) -> None:
        self._variable(name, label, **attributes)
        self._rules.append(element("assignmentRule", math(value), variable=name))

    def _add_parameters(self) -> None:
        for name, value in self._scenario.parameters.items():
            declared = self._model.parameters[name]
            units = {"units": _UNITS[declared.unit]} if declared.unit in _UNITS else {}
            self._parameters.append(
                element(
                    "parameter",
                    _notes(declared.help, f"Unit: {declared.unit}. Source: {declared.source}"),
                    id=name,
                    name=_text(declared.label),
                    value=exact(value),
                    constant="true",
                    **units,
                )
            )

    def _add_schedule(self) -> None:
        """One SBML event for each time of change, so that no solver steps over a short one."""
        scenario = self._scenario
        if not (scenario.changes or scenario.country):
            return
        moments, begin = moments_of(scenario), scenario.begin
        passed = self._fresh("moments_passed")
        self._variable(passed, "Moments of change passed", value="0", units="dimensionless")
        for number, year in enumerate(moments[1:], start=1):
            reached = math(apply("geq", time(), year - begin))
            count = element("eventAssignment", math(apply("plus", passed, 1)), variable=passed)
            self._events.append(
                element(
                    "event",
                    element("trigger", reached, initialValue="false", persistent="true"),
                    element("listOfEventAssignments", count),
                    id=self._fresh(f"moment_{number}"),
                    name=f"Year {exact(year)}",
                    useValuesFromTriggerTime="false",
                )
            )
        formulas = path_formulas if scenario.country else intervention_formulas
        for name, value in formulas(scenario, passed):
            self._renamed[name] = self._fresh(f"{name}_now")
            label = f"{_text(self._model.parameters[name].label)}, as it changes"
            self._derive(self._renamed[name], label, value)

    def _add_sum(self, name: str, label: str, cells: Sequence[int]) -> None:
        total = apply("plus", *(self._cells[index] for index in cells))
        self._derive(name, _text(label), total, units=self._unit)

    def _add_shared_terms(self) -> None:
        model, names = self._model, self._names
        names |= zip(model.state_symbols, self._cells, strict=True)
        parameters = (self._renamed.get(name, name) for name in model.parameters)
        names |= zip(model.parameter_symbols, parameters, strict=True)
        sums = {tuple(model.people): "N"}
        for name, declared in model.compartments.items():
            if name not in self._places:
                sums[tuple(model.cells_of(name))] = name
                self._add_sum(name, declared.label, model.cells_of(name))
        terms = shared_terms(model)
        for term, wanted in terms.items():
            cells = model.sums.get(term)
            if cells is not None and cells not in sums:
                sums[cells] = self._fresh(wanted)
                self._add_sum(sums[cells], wanted, cells)
            names[term] = self._fresh(wanted) if cells is None else sums[cells]
        for term, wanted in terms.items():
            if term not in model.sums:
                self._derive(names[term], _text(wanted), expression(term, names, spell_out=True))

    def _rate(self, flow: Flow) -> Element:
        """Without strata, as the file's author wrote it."""
        if not self._model.strata:
            return formula(flow.formula, self._renamed)
        return product([expression(each, self._names) for each in factors_of(self._model, flow)])

    def _add_outputs(self) -> None:
        for output, names in self._model.declaration.outputs.items():
            flows = (flow for flow in self._model.flows if flow.name in names and not flow.stratum)
            rates = list(map(self._rate, flows))
            self._derive(self._fresh(output), f"{output} per year", apply("plus", *rates))
            rate = apply("divide", apply("times", PER, output), "N")
            self._derive(self._fresh(f"{output}_rate"), f"{output} per {PER:,} a year", rate)

    def _species(self, place: str) -> Iterator[Element]:
        start = start_state(self._scenario)
        model = self._model
        for name, cell, each, count in zip(
            self._cells, model.cells, model.marks, start, strict=True
        ):
            groups = (model.strata[key].label_of(group) for key, group in cell.groups.items())
            yield element(
                "species",
                id=name,
                name=_text("; ".join([each.label, *groups])),
                compartment=place,
                initialAmount=exact(count),
                hasOnlySubstanceUnits="true",
                boundaryCondition="false",
                constant="false",
            )

    def _reaction(self, flow: Flow) -> Element:
        names, rate = self._cells, self._rate(flow)
        read = {self._places[each.text] for each in rate.iter("ci") if each.text in self._places}
        cell = self._model.cells[flow.source if flow.source is not None else flow.target or 0]
        stem = f"flow_{flow.name}" + (f"_{cell_id(cell)}" if cell.groups else "")

        def end(index: int | None) -> list[Element]:
            one = {"stoichiometry": "1", "constant": "true"}
            return (
                [] if index is None else [element("speciesReference", species=names[index], **one)]
            )

        modifiers = [
            element("modifierSpeciesReference", species=names[index])
            for index in sorted(read.difference([flow.source, flow.target]))
        ]
        lists = {
            "listOfReactants": end(flow.source),
            "listOfProducts": end(flow.target),
            "listOfModifiers": modifiers,
        }
        return element(
            "reaction",
            *_lists(lists),
            element("kineticLaw", math(rate)),
            id=self._fresh(stem),
            name=_text(flow.name),
            reversible="false",
        )


def _unit_definitions() -> Iterator[Element]:
    for name, factors in _UNIT_DEFINITIONS.items():
        units = (
            element("unit", kind=kind, exponent=exponent, scale="0", multiplier=multiplier)
            for kind, exponent, multiplier in factors
        )
        yield element("unitDefinition", element("listOfUnits", *units), id=name)


def _lists(lists: dict[str, list[Element]]) -> Iterator[Element]:
    return (element(tag, *members) for tag, members in lists.items() if members)


def _notes(*paragraphs: str) -> Element:
    written = (element("p", text=_text(each)) for each in paragraphs)
    return element("notes", element("body", *written, xmlns="http://www.w3.org/1999/xhtml"))


def _text(text: str) -> str:
    """XML cannot hold control characters, even escaped."""
    return "".join(each if each.isprintable() else " " for each in text)
