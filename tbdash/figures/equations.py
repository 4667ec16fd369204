"""A model's equations, in the terms of its file. `strata_notation` has what strata add."""

import ast
from collections import defaultdict
from collections.abc import Iterator

from markupsafe import Markup

from tbdash.figures.flow_graph import MOST_IN_ONE_DIAGRAM
from tbdash.figures.strata_notation import StrataNotation
from tbdash.figures.typesetting import equation, formula, rate_of, symbol, words
from tbdash.models.caching import model_cache
from tbdash.models.formula import syntax_tree
from tbdash.models.model import Model
from tbdash.models.schema import Flow, flattened


@model_cache(maxsize=32)
def equations(model: Model, focus: str | None = None) -> Markup:
    """The definitions, then one equation for each compartment. Long ones wrap between terms.

    With a `focus`, only that compartment's equation and the definitions that it needs.
    """
    names, every = symbols(model), _signed_flows(model)
    flows = {name: every[name] for name in ([focus] if focus else model.compartments)}
    needed = _needed(model, [flow.rate for _, flow in flows[focus]]) if focus else set(names)
    definitions = [name for name in model.declaration.definitions if name in needed]
    lines = [equation(symbol("N"), _population(model))] if "N" in needed else []
    if model.strata:
        notation = StrataNotation(model, names)
        lines += map(notation.definition, definitions)
        lines += [notation.balance(name, own) for name, own in flows.items()]
        lines.append(notation.moves())
        lines.insert(0, notation.legend())
    else:
        lines += _without_strata(model, definitions, flows)
    return Markup('<div class="equations">{}</div>').format(Markup().join(lines))


def symbols(model: Model) -> dict[str, Markup]:
    declared = model.declaration
    plain = (*model.strata, "N", *model.compartments, *declared.definitions)
    parameters = (model.parameters | declared.parameters).items()
    return {name: symbol(name) for name in plain} | {
        name: symbol(each.symbol or name) for name, each in parameters
    }


def _without_strata(
    model: Model, definitions: list[str], flows: dict[str, list[tuple[str, Flow]]]
) -> Iterator[Markup]:
    names, texts = symbols(model), model.declaration.plain_definitions
    for name in definitions:
        yield equation(names[name], [("+", formula(texts[name], names))])
    for name, own in flows.items():
        terms = [(sign, formula(flow.rate, names, as_term=True)) for sign, flow in own]
        yield equation(rate_of(names[name]), terms)


def _signed_flows(model: Model) -> dict[str | None, list[tuple[str, Flow]]]:
    """For each compartment, the flows in, then those out, then natural deaths."""
    declaration = model.declaration
    signed: dict[str | None, list[tuple[str, Flow]]] = defaultdict(list)
    for flow in declaration.flows:
        signed[flow.target].append(("+", flow))
    for flow in declaration.flows:
        signed[flow.source].append(("−", flow))
    for name in model.names(model.people) if declaration.death_rate else ():
        rate = f"({declaration.death_rate}) * {name}"
        signed[name].append(("−", Flow.model_construct(name="death", source=name, rate=rate)))
    return signed


def _population(model: Model) -> list[tuple[str, Markup]]:
    people = model.names(model.people)
    if len(people) > MOST_IN_ONE_DIAGRAM:
        return [("+", words(f"the sum of all {len(people)} compartments of people"))]
    return [("+", symbol(name)) for name in people]


def _needed(model: Model, formulas: list[str]) -> set[str]:
    """The names in these formulas, and in the definitions that they use."""
    needed = {name for text in formulas for name in _names_in(text)}
    for name, given in reversed(model.declaration.definitions.items()):
        if name in needed:
            texts = [given] if isinstance(given, str) else flattened(*given.values())
            needed.update(*map(_names_in, texts))
    return needed


def _names_in(text: str) -> set[str]:
    return {node.id for node in ast.walk(syntax_tree(text)) if isinstance(node, ast.Name)}
