"""From a model file to a `Model`. A mistake is reported with the file, the key and the cause."""

import ast
import hashlib
import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from tbdash import tomlfile
from tbdash.errors import InputError, ModelError, quoted, unknown, within
from tbdash.models.costs import check_costs
from tbdash.models.formula import FUNCTIONS, syntax_tree
from tbdash.models.model import Model
from tbdash.models.probes import filled_start
from tbdash.models.schema import Declaration, flattened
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
_TRACE = 1e-100


def load_model(path: Path) -> Model:
    """The model in a file; its id is the file's name without `.toml`."""
    try:
        # The tests check the files that ship, so start-up need not multiply their flows out.
        read = declared_model if path.parent == Path(__file__).parent else parse_model
        return read(path.stem, tomlfile.read_bytes(path))
    except InputError as error:
        raise ModelError(f"{path.name}: {error}") from None


def parse_model(model_id: str, content: bytes) -> Model:
    """The model in a file's content, checked in full."""
    return checked(declared_model(model_id, content))


def checked(model: Model) -> Model:
    """The same model, once its flows are multiplied out and found to be sound."""
    _check_names(model)
    _check_references(model)
    _check_order(model.declaration)
    _check_rates(model)
    _ = model.indicator_formulas
    if not model.structure.new_infections:
        raise InputError(
            "flows: none infects anyone; a new infection leaves an uninfected compartment, "
            "at a rate that depends on the infected"
        )
    check_strains(model)
    check_costs(model)
    return model


def declared_model(model_id: str, content: bytes) -> Model:
    """The model as its file declares it, checked only against the schema."""
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,39}", model_id):
        raise InputError("name the file with up to 40 letters, digits, - and _")
    digest = hashlib.sha256(model_id.encode() + b"\0" + content).hexdigest()[:20]
    return Model(model_id, digest, tomlfile.parse(content, Declaration))


def _check_order(declaration: Declaration) -> None:
    not_yet_defined = set(declaration.definitions)
    for name, given in declaration.definitions.items():
        with within(f"definitions.{name}"):
            for text in [given] if isinstance(given, str) else flattened(*given.values()):
                for node in ast.walk(syntax_tree(text)):
                    if isinstance(node, ast.Name) and node.id in not_yet_defined:
                        raise InputError(
                            f"unknown name {quoted(node.id)}: a definition may use only those "
                            "above it"
                        )
        not_yet_defined.remove(name)


def _require_known(kind: str, names: Iterable[str | None], known: Iterable[str]) -> None:
    for name in names:
        if name is not None and name not in known:
            raise unknown(kind, name, known)


def _check_names(model: Model) -> None:
    declaration, taken = model.declaration, dict(_RESERVED)
    for section in ("compartments", "parameters", "definitions"):
        for name in getattr(declaration, section):
            owner = taken.get(name)
            if section == "parameters" and name in LINK_KEYS:
                owner = f"links, in which {name}= has a meaning of its own"
            if owner:
                raise InputError(f"{section}.{name}: this name is taken by {owner}; choose another")
            taken[name] = f"one of the {section}"
    for family, names in model.parameter_families.items():
        for name in names:
            if name in taken:
                raise InputError(
                    f"parameters.{family}: for one group it is called {name}, a name that is "
                    f"taken by {taken[name]}; rename the parameter or the group"
                )
            taken[name] = f"another group of {family}"
    for name in declaration.strata.keys() & declaration.definitions.keys():
        raise InputError(f"definitions.{name}: this name is taken by a stratum; choose another")
    compartments = declaration.compartments.values()
    infected = {each.infected and not each.other_infection for each in compartments}
    if infected != {True, False}:
        raise InputError("compartments: mark at least one, but not all, with infected = true")
    if not any(each.start for each in compartments if each.in_population is not False):
        raise InputError("compartments: give at least one that holds people a start above 0")
    if not any(flow.new_infection for flow in declaration.flows):
        raise InputError("flows: mark at least one with new_infection = true")


def _check_references(model: Model) -> None:
    declaration, parameters = model.declaration, model.parameters
    with within("headline"):
        for name in declaration.headline:
            model.parameter_index(name)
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


def _check_rates(model: Model) -> None:
    """Try each flow at the start, and with each compartment emptied in turn."""
    filled, values = filled_start(model), list(model.defaults.values())
    at_start = model.flow_rates(filled, values)
    # A flow is shared between its source's cells, so only a trace in them shows what it tends to.
    names = list(model.compartments)
    is_own = np.equal.outer([cell.compartment for cell in model.cells], names)
    left = _TRACE if model.strata else 0.0
    emptied = model.flow_rates(filled[:, None] * np.where(is_own, left, 1), values)
    for index, flow in enumerate(model.flows):
        with within(flow.key):
            if not 0 <= at_start[index] < np.inf:
                raise InputError("it is negative or undefined at the default values")
            if flow.source is None:
                continue
            source = model.cells[flow.source].compartment
            remaining = emptied[index, is_own[flow.source].argmax()]
            if not abs(remaining) <= left**0.1 * at_start[index]:
                raise InputError(f"it must be 0 when {source} is empty: multiply it by {source}")
