"""From a model file to a `Model`. A mistake is reported with the file, the key and the cause."""

import ast
import hashlib
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import sympy

from tbdash import tomlfile
from tbdash.errors import InputError, ModelError, quoted, unknown, within
from tbdash.models.costs import check_costs
from tbdash.models.formula import FUNCTIONS, Expr, parse_formula, syntax_tree
from tbdash.models.model import POPULATION, R0, Flow, Model
from tbdash.models.schema import Declaration
from tbdash.models.strains import check_strains
from tbdash.numerals import number_within

# A parameter's name is its key in a link. Keys added later hold a dot, so this list is final.
LINK_KEYS = frozenset(
    {"v", "model", "preset", "years", "calendar", "start", "change", "name", "baseline"}
)
_RESERVED = {
    "N": "the population, which is worked out for you",
    "R0": "the reproduction number",
    "time": "the time column of a run",
    **dict.fromkeys(("incidence", "deaths", "notifications"), "an output"),
    **dict.fromkeys(FUNCTIONS, "a function in formulas"),
}


def load_model(path: Path) -> Model:
    """The model in a file; its id is the file's name without `.toml`."""
    try:
        return parse_model(path.stem, tomlfile.read_bytes(path))
    except InputError as error:
        raise ModelError(f"{path.name}: {error}") from None


def parse_model(model_id: str, content: bytes) -> Model:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,39}", model_id):
        raise InputError("name the file with up to 40 letters, digits, - and _")
    declaration = tomlfile.parse(content, Declaration)
    _check_names(declaration)
    _check_references(declaration)
    states = tuple(sympy.symbols(f"y:{len(declaration.compartments)}"))
    parameters = tuple(sympy.symbols(f"p:{len(declaration.parameters)}"))
    declared = [*declaration.compartments, *declaration.parameters]
    names = dict(zip(declared, states + parameters, strict=True)) | {"N": POPULATION}
    for name, text in declaration.definitions.items():
        with within(f"definitions.{name}"):
            _check_order(text, [each for each in declaration.definitions if each not in names])
            names[name] = parse_formula(text, names)
    indicators = []
    for name, indicator in declaration.indicators.items():
        with within(f"indicators.{name}.formula"):
            indicators.append(parse_formula(indicator.formula, names | {"R0": R0}))
    digest = hashlib.sha256(model_id.encode() + b"\0" + content).hexdigest()[:20]
    flows = (*_declared_flows(declaration, names), *_natural_deaths(declaration, names))
    model = Model(model_id, digest, declaration, states, parameters, flows, tuple(indicators))
    _check_rates(model)
    if not model.structure.new_infections:
        raise InputError(
            "flows: none infects anyone; a new infection leaves an uninfected compartment, "
            "at a rate that depends on the infected"
        )
    check_strains(model)
    check_costs(model)
    return model


def _check_order(text: str, not_yet_defined: list[str]) -> None:
    for node in ast.walk(syntax_tree(text)):
        if isinstance(node, ast.Name) and node.id in not_yet_defined:
            raise InputError(
                f"unknown name {quoted(node.id)}: a definition may use only those above it"
            )


def _require_known(kind: str, names: Iterable[str | None], known: Iterable[str]) -> None:
    for name in names:
        if name is not None and name not in known:
            raise unknown(kind, name, known)


def _check_names(declaration: Declaration) -> None:
    taken = dict(_RESERVED)
    for section in ("compartments", "parameters", "definitions"):
        for name in getattr(declaration, section):
            owner = taken.get(name)
            if section == "parameters" and name in LINK_KEYS:
                owner = f"links, in which {name}= has a meaning of its own"
            if owner:
                raise InputError(f"{section}.{name}: this name is taken by {owner}; choose another")
            taken[name] = f"one of the {section}"
    compartments = declaration.compartments.values()
    infected = {each.infected and not each.other_infection for each in compartments}
    if infected != {True, False}:
        raise InputError("compartments: mark at least one, but not all, with infected = true")
    if not any(each.start for each in compartments if each.in_population is not False):
        raise InputError("compartments: give at least one that holds people a start above 0")
    if not any(flow.new_infection for flow in declaration.flows):
        raise InputError("flows: mark at least one with new_infection = true")


def _check_references(declaration: Declaration) -> None:
    parameters = declaration.parameters
    with within("headline"):
        _require_known("parameter", declaration.headline, parameters)
    for rule in declaration.requires:
        with within("requires"):
            _require_known("parameter", (rule.larger, rule.smaller), parameters)
    for output, flow_names in declaration.outputs.items():
        with within(f"outputs.{output}"):
            _require_known("flow", flow_names or [""], [flow.name for flow in declaration.flows])
    for name, preset in declaration.presets.items():
        with within(f"presets.{name}.set"):
            _require_known("parameter", preset.set, parameters)
            for parameter, value in preset.set.items():
                number_within(value, *parameters[parameter].valid, parameter)
        if isinstance(preset.start, dict):
            with within(f"presets.{name}.start"):
                _require_known("compartment", preset.start, declaration.compartments)


def _declared_flows(declaration: Declaration, names: dict[str, Expr]) -> Iterator[Flow]:
    compartments = declaration.compartments
    position: dict[str | None, int] = {name: index for index, name in enumerate(compartments)}
    seen = set()
    for number, flow in enumerate(declaration.flows, start=1):
        with within(f"flows.{number} ({quoted(flow.name)})"):
            _require_known("compartment", (flow.source, flow.target), compartments)
            if flow.name in seen:
                raise InputError("another flow has this name")
            if flow.source == flow.target:
                raise InputError("give 'from', 'to' or both, and let them differ")
            entered = compartments.get(flow.target or "")
            if flow.new_infection and not (
                entered and (entered.infected or entered.other_infection)
            ):
                raise InputError("a new infection must go to a compartment with infected = true")
            with within("rate"):
                rate = parse_formula(flow.rate, names)
        seen.add(flow.name)
        source, target = position.get(flow.source), position.get(flow.target)
        yield Flow(flow.name, source, target, rate, flow.rate, flow.new_infection)


def _natural_deaths(declaration: Declaration, names: dict[str, Expr]) -> Iterator[Flow]:
    if declaration.death_rate is None:
        return
    with within("death_rate"):
        per_person = parse_formula(declaration.death_rate, names)
    for index, (name, compartment) in enumerate(declaration.compartments.items()):
        if compartment.in_population is False:
            continue
        formula = f"({declaration.death_rate}) * {name}"
        rate = per_person * names[name]
        yield Flow(f"natural death in {name}", index, None, rate, formula, natural_death=True)


def _check_rates(model: Model) -> None:
    """Try each flow at the start, and with each compartment emptied in turn."""
    start = np.array(model.default_start)
    filled = np.where(start > 0, start, start.sum() / 1000)
    values = [each.default for each in model.parameters.values()]
    at_start = model.flow_rates(filled, values)
    emptied = model.flow_rates(filled[:, None] * (1 - np.eye(len(start))), values)
    for index, flow in enumerate(model.flows):
        with within(
            "death_rate" if flow.natural_death else f"flows.{index + 1} ({quoted(flow.name)}): rate"
        ):
            if not 0 <= at_start[index] < np.inf:
                raise InputError("it is negative or undefined at the default values")
            if flow.source is not None and emptied[index, flow.source] != 0:
                source = list(model.compartments)[flow.source]
                raise InputError(f"it must be 0 when {source} is empty: multiply it by {source}")
