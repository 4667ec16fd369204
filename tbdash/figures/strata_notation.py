"""How a stratified model's equations are written: once, for a combination of groups called g."""

import ast
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from htpy import Node, div, fragment, li, p, span, table, tbody, td, th, thead, tr, ul
from markupsafe import Markup

from tbdash.figures.typesetting import equation, formula, rate_of, symbol, words
from tbdash.models.formula import summands, syntax_tree
from tbdash.models.model import Model
from tbdash.models.schema import Flow, GroupFlow, ParameterByGroup, flattened
from tbdash.models.scope import Context
from tbdash.models.strata import COMPARTMENT
from tbdash.prose import listed

_INDEX = "g"
# Marks a name in a syntax tree as that of g. No name in a file can end so.
_OWN = "@"
_LARGEST_MATRIX = 12
_SUMS_OVER_GROUPS = {
    "mix": "mix(M, x) adds up x within each group, weighted by the row of the matrix M for g.",
    "within": "within(x, stratum) is x among those who share g's group of that stratum.",
    "total": "total(x) adds up x over all groups, each with its own values.",
}
_SHARE = "share of (x) is the part of the flow x that falls to g, in proportion to its people."


class StrataNotation:
    """Typesets a model's parts, and remembers which notations `legend` must then explain."""

    def __init__(self, model: Model, names: Mapping[str, Markup]) -> None:
        self._model, declared = model, model.declaration
        self._people = set(model.names(model.people))
        families = {
            name: each.symbol or name
            for name, each in declared.parameters.items()
            if isinstance(each, ParameterByGroup)
        }
        self._by_group = {*families, *filter(self._differs, declared.definitions)}
        self._names = dict(names) | {
            name + _OWN: symbol(families.get(name, name), _INDEX)
            for name in self._by_group | self._people
        }
        self._explained: dict[str, None] = {}

    def legend(self) -> Markup:
        model = self._model
        strata = listed([each.label for each in model.strata.values()])
        example = next(name for name in model.compartments if name in self._people)
        own = Markup("<math>{}</math>").format(self._names[example + _OWN])
        introduction = p(".hint")[
            f"People are grouped by {strata}. The equations hold for each of the "
            f"{len(model.combinations):,} combinations g that can occur, which makes "
            f"{model.size:,} in all. Whatever differs by group carries a g: ",
            own,
            f" counts those of {example} in g, and a plain {example} counts them in all groups.",
        ]
        notes = ul(".hint")[[li[each] for each in self._explained]] if self._explained else None
        return Markup(fragment[introduction, notes])

    def definition(self, name: str) -> Markup:
        given, left = self._model.declaration.definitions[name], self._own(name)
        if isinstance(given, str):
            return equation(left, [("+", self._formula(given))])
        ((key, entries),) = given.items()
        stratum = self._model.strata[key]
        labels = [stratum.label_of(group) for group in stratum.groups]
        if isinstance(entries[0], list):
            return self._matrix(name, labels, entries)
        cases = (
            [_inline(self._formula(text)), span(".hint")[label]]
            for text, label in zip(flattened(entries), labels, strict=True)
        )
        opening = Markup('<math>{}<mo form="infix">=</mo></math>').format(left)
        return Markup(div(".equation.by-group")[opening, div(".cases")[cases]])

    def balance(self, name: str, flows: list[tuple[str, Flow]]) -> Markup:
        """A compartment's equation, from its flows and their signs."""
        terms = [(sign, self._term(flow, entering=sign == "+")) for sign, flow in flows]
        if name not in self._people:
            return equation(rate_of(self._names[name]), terms)
        if any(self._moves()):
            terms.append(("+", words("moves between groups")))
        return equation(rate_of(self._names[name + _OWN]), terms)

    def moves(self) -> Markup:
        """A table of the flows between groups, in which people keep their state."""
        rows = []
        for key, flow in self._moves():
            label = self._model.strata[key].label_of
            route = f"{label(flow.source)} → {label(flow.target) if flow.target else 'outside'}"
            who = f"only {self._selection(flow.where)}" if flow.where else None
            rate = _inline(self._formula(flow.rate))
            rows.append(
                tr[th(scope="row")[flow.name], td[route, who and p(".hint")[who]], td[rate]]
            )
        header = ("Move between groups", "Who", "Rate per person")
        head = thead[tr[[th(scope="col")[each] for each in header]]]
        return Markup(table(".moves")[head, tbody[rows]]) if rows else Markup()

    def _moves(self) -> Iterator[tuple[str, GroupFlow]]:
        for key, stratum in self._model.strata.items():
            steps = zip(stratum.ageing or [], stratum.groups, stratum.groups[1:], strict=False)
            for rate, younger, older in steps:
                yield (
                    key,
                    GroupFlow.model_construct(
                        name="ageing", source=younger, target=older, rate=rate
                    ),
                )
            yield from ((key, flow) for flow in stratum.flows)

    def _differs(self, name: str) -> bool:
        model, given = self._model, self._model.declaration.definitions[name]
        if not isinstance(given, str):
            return not isinstance(next(iter(given.values()))[0], list)
        return any(model.scope.read(name, Context(each)).strata for each in model.combinations)

    def _own(self, name: str) -> Markup:
        return self._names[name + _OWN if name in self._by_group else name]

    def _formula(self, text: str) -> Markup:
        return formula(self._indexed(text), self._names)

    def _indexed(self, text: str) -> ast.expr:
        """A copy of the formula's tree, with the values by group marked outside any sum."""
        tree = syntax_tree.__wrapped__(text)  # the cached tree is shared
        waiting: list[ast.AST] = [tree]
        while waiting:
            match node := waiting.pop():
                case ast.Call(func=ast.Name(id=name)) if name in _SUMS_OVER_GROUPS:
                    for part in ast.walk(node):
                        if isinstance(part, ast.Name) and part.id in _SUMS_OVER_GROUPS:
                            self._explained[_SUMS_OVER_GROUPS[part.id]] = None
                case ast.Name(id=name) if name in self._by_group:
                    node.id += _OWN
                case _:
                    waiting += ast.iter_child_nodes(node)
        return tree

    def _term(self, flow: Flow, *, entering: bool) -> Markup:
        """What a flow takes from g, or brings to it, and whom it is limited to."""
        from_group, to_group = flow.source in self._people, flow.target in self._people
        notes = [f"only {self._selection(flow.where)}"] if flow.where else []
        if entering and flow.into:
            into = self._selection({key: [group] for key, group in flow.into.items()})
            notes.append(f"into {into}")
        if not from_group:
            term = formula(self._indexed(flow.rate), self._names, as_term=True)
            if to_group and set(flow.into) != set(self._model.strata):
                notes.append("shared between groups" if entering else "to all groups")
        elif entering and (flow.into or not to_group):
            term = Markup("<mo>∑</mo>") + self._own_part(flow)
        else:
            term = self._own_part(flow)
        note = Markup('<mtext class="condition">{}</mtext>').format("; ".join(notes))
        return term + note if notes else term

    def _own_part(self, flow: Flow) -> Markup:
        """The part of a flow that leaves g: its source gets the index, if it is a plain factor."""
        tree = self._indexed(flow.rate)
        factors = [_factor_named(term, str(flow.source)) for term in summands(tree)]
        if None in factors:
            self._explained[_SHARE] = None
            inside = formula(tree, self._names)
            return Markup("{}<mrow><mo>(</mo>{}<mo>)</mo></mrow>").format(words("share of"), inside)
        for factor in filter(None, factors):
            factor.id += _OWN
        return formula(tree, self._names, as_term=True)

    def _selection(self, selection: Mapping[str, Sequence[str]]) -> str:
        strata = self._model.strata
        return "; ".join(
            listed(chosen if key == COMPARTMENT else map(strata[key].label_of, chosen), "or")
            for key, chosen in selection.items()
        )

    def _matrix(self, name: str, labels: list[str], rows: list[Any]) -> Markup:
        if len(rows) > _LARGEST_MATRIX:
            size = f"a {len(rows)} × {len(rows)} matrix, as in the model's file"
            return equation(self._names[name], [("+", words(size))])
        head = tr[th(scope="col")[_inline(self._names[name])], [th(scope="col")[x] for x in labels]]
        body = (
            tr[th(scope="row")[label], [td[_inline(self._formula(text))] for text in row]]
            for label, row in zip(labels, rows, strict=True)
        )
        return Markup(table[thead[head], tbody[body]])


def _inline(content: Markup) -> Node:
    return Markup("<math>{}</math>").format(content)


def _factor_named(term: ast.expr, name: str) -> ast.Name | None:
    """The name where it multiplies the whole term, if it does."""
    match term:
        case ast.Name() if term.id == name:
            return term
        case ast.BinOp(left=left, op=ast.Mult(), right=right):
            return _factor_named(right, name) or _factor_named(left, name)
        case ast.BinOp(left=inner, op=ast.Div()) | ast.UnaryOp(operand=inner):
            return _factor_named(inner, name)
    return None
