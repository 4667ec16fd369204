"""What the names in a model's formulas mean, for people in given groups.

A value by group is that of their group. A compartment, or N, counts everyone in it, unless
`within`, `total` or `mix` narrows it to some groups.
"""

import ast
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import sympy

from tbdash.errors import InputError, quoted, within
from tbdash.models.formula import Expr, SpecialForms, bounded, convert, parse_formula
from tbdash.models.schema import Declaration, ParameterByGroup, flattened
from tbdash.models.strata import Groups, Layout

POPULATION = sympy.Symbol("N")
R0 = sympy.Symbol("R0")
# Added to a count that may divide, so that a share of nobody is 0. Its square is still a float.
NOBODY = sympy.Float(1e-140)


class Context(NamedTuple):
    """The groups whose values apply. With `narrowed`, counts too are those of these groups."""

    groups: Groups
    narrowed: bool = False
    mixing: bool = False


class Reading(NamedTuple):
    """A formula's meaning, and the strata whose groups it depended on."""

    expression: Expr
    strata: frozenset[str]


class _MissingGroupError(InputError):
    def __init__(self, name: str, stratum: str) -> None:
        super().__init__(
            f"{name} differs by {stratum}, but no {stratum} group is meant here: sum over the "
            f"groups, as in total({name} * …), or within({name} * …, STRATUM)"
        )
        self.stratum = stratum


class Scope:
    """`sums` gives the cells of each symbol that stands for several. It grows as formulas are read.

    `populations` are those among them that count everyone in some groups, like N.
    """

    def __init__(
        self,
        declaration: Declaration,
        layout: Layout,
        states: tuple[Expr, ...],
        parameters: Mapping[str, Expr],
        families: Mapping[str, list[str]],
    ) -> None:
        self.declaration, self.layout, self._states = declaration, layout, states
        self.parameters, self.families = parameters, families
        declared = (declaration.compartments, parameters, families, declaration.definitions)
        self.names = dict.fromkeys(["N", *(name for each in declared for name in each)])
        self.sums: dict[Expr, tuple[int, ...]] = {}
        self.populations: set[Expr] = set()
        self._counts: dict[tuple[Any, ...], Expr] = {}
        # For each formula and kind of context: the readings so far, by the groups that they used.
        self._readings: dict[Any, dict[frozenset[str], dict[Any, Expr]]] = defaultdict(dict)
        self._cells_read: dict[tuple[Expr, bool], int] = {
            (symbol, in_n): 1 << index
            for index, symbol in enumerate(states)
            for in_n in (False, True)
        }
        self.count("N", {})

    def read_definitions(self) -> None:
        """In their order, so that a mistake is blamed on the definition that holds it."""
        for name, definition in self.declaration.definitions.items():
            with within(f"definitions.{name}"):
                if isinstance(definition, str):
                    for groups in self.layout.combinations:
                        self.read(definition, Context(groups))
                    continue
                ((stratum, entries),) = definition.items()
                self.layout.check_shape(entries, _strata_of(stratum, entries))
                for groups in self.layout.combinations:
                    own = entries[self.layout.groups_of(stratum).index(groups[stratum])]
                    for text in flattened([own]):
                        self.read(text, Context(groups))

    def read(self, formula: str | ast.expr, context: Context) -> Reading:
        narrowed_to = frozenset(context.groups) if context.narrowed else None
        known = self._readings[formula, narrowed_to, context.mixing]
        for strata, by_groups in list(known.items()):
            if (found := by_groups.get(_picked(context.groups, strata))) is not None:
                return Reading(found, strata)
        names = _Names(self, context)
        parse = parse_formula if isinstance(formula, str) else convert
        expression = parse(formula, names, names.forms())  # type: ignore[arg-type]
        strata = frozenset(names.used)
        known.setdefault(strata, {})[_picked(context.groups, strata)] = expression
        return Reading(expression, strata)

    def read_indicator(self, text: str) -> Expr:
        names = _Names(self, Context({}), {"R0": R0})
        return parse_formula(text, names, names.forms())

    def cells_read(self, expression: Expr, in_n: bool) -> int:
        """A bit for each cell in the expression. Those in a population count only if `in_n`."""
        key = expression, in_n
        if key not in self._cells_read:
            is_skipped = expression in self.populations and not in_n
            bits = sum(1 << cell for cell in self.sums.get(expression, ()) if not is_skipped)
            for part in expression.args:
                bits |= self.cells_read(part, in_n)
            self._cells_read[key] = bits
        return self._cells_read[key]

    def count(self, name: str, groups: Groups) -> Expr:
        """The symbol for a compartment, or for N, within these groups."""
        key = (name, *sorted(groups.items()))
        if key not in self._counts:
            self._counts[key] = self._new_count(name, groups)
        return self._counts[key]

    def _new_count(self, name: str, groups: Groups) -> Expr:
        layout, compartments = self.layout, self.declaration.compartments
        cells = [
            index
            for index in layout.cells_of(None if name == "N" else name, groups)
            if name != "N"
            or compartments[layout.cells[index].compartment].in_population is not False
        ]
        if name != "N" and len(cells) < 2:
            return self._states[cells[0]] if cells else sympy.S.Zero
        # Named by places alone, as the file's own text must not reach generated code.
        places = [
            str(stratum.groups.index(groups[key])) if key in groups else "all"
            for key, stratum in layout.strata.items()
        ]
        stem = "N" if name == "N" else f"sum{list(compartments).index(name)}"
        symbol = sympy.Symbol("_".join([stem, *places]) if groups else stem)
        self.sums[symbol] = tuple(cells)
        if name == "N":
            self.populations.add(symbol)
        return symbol + NOBODY if name == "N" and groups else symbol


class _Names(Mapping[str, Expr]):
    """The names as one formula sees them. `used` gathers the strata that it asks about."""

    def __init__(
        self, scope: Scope, context: Context, more: Mapping[str, Expr] | None = None
    ) -> None:
        self._scope, self._context, self._more = scope, context, more or {}
        self._layout = scope.layout
        self.used: set[str] = set()

    def forms(self) -> SpecialForms:
        forms = {"within": self._within, "total": self._total, "mix": self._mix}
        return forms if self._layout.strata else {}

    def __contains__(self, name: object) -> bool:
        return name in self._scope.names or name in self._more

    def __iter__(self) -> Iterator[str]:
        return iter([*self._scope.names, *self._more])

    def __len__(self) -> int:
        return len(self._scope.names) + len(self._more)

    def __getitem__(self, name: str) -> Expr:
        scope = self._scope
        if name in self._more or name in scope.parameters:
            return self._more[name] if name in self._more else scope.parameters[name]
        if name == "N" or name in scope.declaration.compartments:
            return self._count(name)
        strata, entries = self._by_group(name)
        if len(strata) == 2 and strata[0] == strata[1]:
            raise InputError(f"{name} is a mixing matrix: use it as in mix({name}, I / N)")
        return self._entry(entries[self._place(name, strata, self._context.groups)])

    def _by_group(self, name: str) -> tuple[list[str], list[str]]:
        """The strata of a parameter or a definition, and the formula for each of their groups."""
        declaration = self._scope.declaration
        if isinstance(parameter := declaration.parameters.get(name), ParameterByGroup):
            return parameter.by, self._scope.families[name]
        definition = declaration.definitions.get(name, name)
        if isinstance(definition, str):
            return [], [definition]
        ((stratum, entries),) = definition.items()
        return _strata_of(stratum, entries), list(flattened(entries))

    def _place(self, name: str, strata: list[str], groups: Groups) -> int:
        place = 0
        for stratum in strata:
            if stratum not in groups:
                raise _MissingGroupError(name, stratum)
            self.used.add(stratum)
            every = self._layout.groups_of(stratum)
            place = place * len(every) + every.index(groups[stratum])
        return place

    def _entry(self, text: str) -> Expr:
        """A definition keeps its meaning in a sum over groups, unless it is itself a count."""
        if text in self._scope.parameters:
            return self._scope.parameters[text]
        context = self._context
        if context.narrowed and not context.mixing:
            usual = self._read(text, Context(context.groups))
            if _degree(usual) != 1:
                return usual
        return self._read(text, context)

    def _read(self, formula: str | ast.expr, context: Context) -> Expr:
        reading = self._scope.read(formula, context)
        self.used |= reading.strata
        return reading.expression

    def _count(self, name: str) -> Expr:
        groups = self._context.groups if self._context.narrowed else {}
        self.used |= groups.keys()
        if name == "N" or self._scope.declaration.compartments[name].in_population is not False:
            return self._scope.count(name, groups)
        # What is not people has no groups, so a sum over them takes it in equal parts.
        every = self._layout.combinations
        parts = len(every) if self._context.mixing else len(self._matching(groups))
        return self._scope.count(name, {}) * sympy.Rational(parts, len(every))

    def _matching(self, groups: Groups) -> list[Groups]:
        return [each for each in self._layout.combinations if groups.items() <= each.items()]

    def _total(self, arguments: list[ast.expr]) -> Expr:
        if len(arguments) != 1:
            raise InputError("write total(formula), for its sum over everyone")
        return self._summed(arguments[0], {})

    def _within(self, arguments: list[ast.expr]) -> Expr:
        strata = [each.id for each in arguments[1:] if isinstance(each, ast.Name)]
        if not strata or len(strata) != len(arguments) - 1:
            raise InputError("write within(formula, stratum), as in within(I, age)")
        for stratum in strata:
            self._layout.groups_of(stratum)
        self._place("within(…)", strata, self._context.groups)
        return self._summed(arguments[0], {each: self._context.groups[each] for each in strata})

    def _summed(self, formula: ast.expr, groups: Groups) -> Expr:
        """The formula within these groups, summed over any others by which its values differ."""
        try:
            return self._scope.read(formula, Context(groups, narrowed=True)).expression
        except _MissingGroupError as missing:
            stratum = missing.stratum
        narrower = ({**groups, stratum: each} for each in self._layout.groups_of(stratum))
        parts = (self._summed(formula, each) for each in narrower if self._matching(each))
        return bounded(sympy.Add(*parts))

    def _mix(self, arguments: list[ast.expr]) -> Expr:
        """The sum over the matrix's row, of each entry times the formula in that column's group."""
        matrix = arguments[0].id if arguments and isinstance(arguments[0], ast.Name) else ""
        strata, entries = self._by_group(matrix)
        if len(arguments) != 2 or len(strata) != 2:
            named = f", and {quoted(matrix)} is no matrix" if matrix and len(strata) != 2 else ""
            raise InputError(f"write mix(matrix, formula), as in mix(contacts, I / N){named}")
        columns = self._layout.groups_of(strata[1])
        first = self._place(matrix, strata[:1], self._context.groups) * len(columns)
        terms = []
        for entry, group in zip(entries[first:], columns, strict=False):
            try:
                met = self._scope.read(arguments[1], Context({strata[1]: group}, True, True))
            except _MissingGroupError as missing:
                raise InputError(str(missing)) from None  # an outer sum must not mend it
            terms.append(self._entry(entry) * met.expression)
        return bounded(sympy.Add(*terms))


def _strata_of(stratum: str, entries: list[Any]) -> list[str]:
    """A definition's matrix has the same stratum along its rows and its columns."""
    return [stratum] * (2 if entries and isinstance(entries[0], list) else 1)


def _picked(groups: Groups, strata: frozenset[str]) -> tuple[str | None, ...]:
    return tuple(groups.get(stratum) for stratum in sorted(strata))


@lru_cache(maxsize=1024)
def _degree(expression: Expr) -> int:
    """0 for a constant, 1 for a weighted sum of counts, and more for anything else."""
    if expression.is_Symbol:
        return 0 if expression.name.startswith("p") else 1
    degrees = [0, *map(_degree, expression.args)]
    if expression.is_Add or expression.is_Mul:
        return max(degrees) if expression.is_Add else sum(degrees)
    return 2 * any(degrees)
