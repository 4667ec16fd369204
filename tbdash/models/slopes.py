"""The slopes of a model's equations: its Jacobian, and the parts of its next-generation matrix."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from tbdash.kernels.graph import ONE, ZERO, Gradients, Node
from tbdash.models.formula import Expr
from tbdash.numerals import Array

if TYPE_CHECKING:
    from tbdash.models.model import Model

# A sparse matrix, by row and column.
Entries = dict[tuple[int, int], Node]


class Jacobian:
    """Called like a kernel, it gives the entries row by row.

    Only slopes that are not 0 are computed. One in a sum, such as N, is added to all its cells.
    """

    def __init__(self, model: "Model") -> None:
        gradients, self._size = Gradients(), model.size
        direct: Entries = {}
        through_sums: dict[Expr, dict[int, Node]] = defaultdict(dict)
        for row, change in enumerate(model.changes):
            for key, slope in gradients.of(change).items():
                if isinstance(key, int):
                    direct[row, key] = slope
                else:
                    through_sums[key][row] = slope
        shared = (slope for rows in through_sums.values() for slope in rows.values())
        self._kernel = model.kernel([*direct.values(), *shared])
        self._direct = np.array([row * model.size + column for row, column in direct], np.intp)
        self._blocks = [
            np.add.outer(np.array(list(rows)) * model.size, np.array(model.sums[key], np.intp))
            for key, rows in through_sums.items()
        ]

    def __call__(self, state: Iterable[Any], values: Iterable[Any]) -> Array:
        return self._scattered(self._kernel(state, values))

    def bind(self, values: Sequence[float]) -> Callable[[Sequence[float]], Array]:
        bound = self._kernel.bind(values)
        return lambda state: self._scattered(np.array(bound(state)))

    @np.errstate(invalid="ignore")
    def _scattered(self, slopes: Array) -> Array:
        entries, first = np.zeros((self._size**2, *slopes.shape[1:])), len(self._direct)
        entries[self._direct] = slopes[:first]
        for block in self._blocks:
            entries[block] += slopes[first : first + len(block), None]
            first += len(block)
        return entries


class NextGeneration(NamedTuple):
    """The next-generation matrix F V⁻¹ in parts, with F = `infections` @ `forces`.

    `infections` is by infected cell and force of infection, `forces` by force and infected cell,
    and `transitions`, which is V, by two infected cells. F varies only the forces, and V holds
    them fixed; both hold N fixed. That is the usual pair at the disease-free state, and gives a
    spectral radius of 1 at every endemic one.
    """

    infections: Entries
    forces: Entries
    transitions: Entries
    rank: int

    def dense(self, infected: Sequence[int]) -> list[Node]:
        """The entries of F, then of V, row by row."""
        new: Entries = defaultdict(lambda: ZERO)
        for (row, force), at_risk in self.infections.items():
            for (own, column), slope in self.forces.items():
                if own == force:
                    new[row, column] += at_risk * slope
        places = [(row, column) for row in infected for column in infected]
        return [matrix.get(place, ZERO) for matrix in (new, self.transitions) for place in places]


def next_generation_parts(model: "Model") -> NextGeneration:
    infected, new = set(model.infected), set(model.structure.new_infections)
    gradients, node = Gradients(), model.translator.node

    def slopes(expression: Expr) -> dict[int, Node]:
        found: dict[int, Node] = defaultdict(lambda: ZERO)
        for key, slope in gradients.of(node(expression)).items():
            if key not in model.scope.populations:
                for cell in infected.intersection(model.sums.get(key, [key])):
                    found[cell] += slope
        return found

    factors = list(dict.fromkeys(model.factored_rates[index].factor for index in sorted(new)))
    infections: Entries = defaultdict(lambda: ZERO)
    transitions: Entries = defaultdict(lambda: ZERO)
    for index, flow in enumerate(model.flows):
        source, target = flow.source, flow.target
        if source not in infected and target not in infected:
            continue
        coefficient, factor = model.factored_rates[index]
        if index in new and target is not None:
            at_risk = ONE if source is None else model.translator.variables[source]
            infections[target, factors.index(factor)] += node(coefficient) * at_risk
            target = None
        if source is not None and (factor == 1 or factor in factors):
            own = {source: node(coefficient) * node(factor)} if source in infected else {}
        else:
            own = {} if index in new else slopes(flow.rate)
        for column, slope in own.items():
            if source is not None and source in infected:
                transitions[source, column] += slope
            if target is not None and target in infected:
                transitions[target, column] -= slope
    forces = {
        (force, column): slope
        for force, factor in enumerate(factors)
        for column, slope in slopes(factor).items()
    }
    return NextGeneration(dict(infections), forces, dict(transitions), len(factors))
