"""The terms that a stratified model's reactions share, so that SBML works each one out once.

This is common subexpression elimination, with the terms named after the model file where it can.
"""

import ast
from collections import Counter
from collections.abc import Iterator

import sympy

from tbdash.models.flows import Flow
from tbdash.models.formula import Expr, syntax_tree
from tbdash.models.model import Model
from tbdash.models.scope import Context
from tbdash.models.strata import Cell, spelled


def cell_id(cell: Cell) -> str:
    return "_".join([cell.compartment, *map(spelled, cell.groups.values())])


def factors_of(model: Model, flow: Flow) -> list[Expr]:
    """The rate per person and the source, where the flow has that form. Otherwise its rate."""
    factors = list(sympy.Mul.make_args(flow.rate))
    if flow.source is None or (source := model.state_symbols[flow.source]) not in factors:
        return [flow.rate]
    factors.remove(source)
    return [sympy.Mul(*factors), source]


def shared_terms(model: Model) -> dict[Expr, str]:
    """Each sum of cells, and each term that is worth an assignment rule, with a name for it."""
    uses: Counter[Expr] = Counter()

    def visit(term: Expr) -> None:
        uses[term] += 1
        if uses[term] == 1:
            for part in term.args:
                visit(part)

    per_person: dict[Expr, str] = {}
    for flow in model.flows:
        first = factors_of(model, flow)[0]
        per_person.setdefault(first, f"rate_{'natural_death' if flow.natural_death else flow.name}")
        visit(first)
    named: dict[Expr, str] = {}
    for term, name in _named_in_file(model):
        named.setdefault(term, name)
    terms, counts = {}, Counter[str]()
    for term, count in uses.items():
        if term in model.sums:
            terms[term] = _sum_id(model, term)
        elif term in named and not term.is_Atom:
            terms[term] = named[term]
        elif count > 1 and any(not part.is_Atom for part in term.args):
            stem = per_person.get(term, "term")
            counts[stem] += 1
            terms[term] = f"{stem}_{counts[stem]}"
    return terms


def _sum_id(model: Model, symbol: Expr) -> str:
    """The compartment or N, then the fewest groups that pick out its cells."""
    first, *others = (model.cells[index] for index in model.sums[symbol] or [0])
    common = {
        stratum: group
        for stratum, group in first.groups.items()
        if all(cell.groups[stratum] == group for cell in others)
    }
    name = None if symbol in model.scope.populations else first.compartment
    cells = model.layout.cells_of(name, common)
    for stratum in reversed(list(common)):
        fewer = {key: group for key, group in common.items() if key != stratum}
        if model.layout.cells_of(name, fewer) == cells:
            common = fewer
    return cell_id(Cell(name or "N", common))


def _named_in_file(model: Model) -> Iterator[tuple[Expr, str]]:
    """Each definition, then each `mix`, in each combination of groups."""
    declaration = model.declaration
    formulas = [*declaration.plain_definitions.values(), *(flow.rate for flow in declaration.flows)]
    stems = {name: name for name in declaration.plain_definitions} | {
        ast.unparse(node): f"mix_{ast.unparse(node.args[0])}"
        for text in formulas
        for node in _outermost_mixes(syntax_tree(text))
    }
    for text, stem in stems.items():
        for groups in model.combinations:
            term, strata = model.scope.read(text, Context(groups))
            yield term, cell_id(Cell(stem, {key: groups[key] for key in groups if key in strata}))


def _outermost_mixes(tree: ast.expr) -> Iterator[ast.Call]:
    waiting: list[ast.AST] = [tree]
    while waiting:
        match node := waiting.pop():
            case ast.Call(func=ast.Name(id="mix")):
                yield node
            case ast.BinOp() | ast.UnaryOp():
                waiting += ast.iter_child_nodes(node)
