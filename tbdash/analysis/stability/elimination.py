"""The steady state of a linear network of flows, by eliminating one cell after another.

It is run once, on expression graphs, and the arithmetic that it records becomes a kernel. Cells
go in Markowitz's order, which adds the fewest flows.
"""

import heapq
from collections import defaultdict
from collections.abc import Hashable, Iterable

from tbdash.errors import SolveError
from tbdash.kernels.graph import ONE, ZERO, Node, Operand

_MOST_OPERATIONS = 1_500_000


class FlowNetwork:
    """Rates per person between cells, and per year from any other source, which is outside.

    While it `conserves`, a cell's outflow is the sum of its flows. That is the method of Grassmann,
    Taksar and Heyman (1985): it never subtracts, so the smallest count is as accurate as the
    largest. Otherwise a cell's flow to itself is minus its outflow, as in Gaussian elimination.
    """

    def __init__(self, cells: Iterable[int], *, conserves: bool = True) -> None:
        self._cells, self._conserves = list(cells), conserves
        self._onward: dict[Hashable, dict[Hashable, Node]] = defaultdict(dict)
        self._feeders: dict[Hashable, dict[Hashable, None]] = defaultdict(dict)
        # Each eliminated cell, with its count per unit of each source that feeds it.
        self._eliminated: list[tuple[int, dict[Hashable, Node]]] = []

    def add(self, source: Hashable, target: Hashable, rate: Operand) -> None:
        if source != target or not self._conserves:
            self._onward[source][target] = self._onward[source].get(target, ZERO) + rate
            if source != target:
                self._feeders[target][source] = None

    def eliminate(self) -> None:
        """Route all flows round the cells, so that only those between outsiders are left."""
        left, operations = set(self._cells), 0
        queue = sorted((self._fill(cell), cell) for cell in left)
        while queue:
            fill, cell = heapq.heappop(queue)
            if cell not in left or fill != self._fill(cell):
                continue
            neighbours = {*self._feeders[cell], *self._onward[cell]}
            operations += len(self._feeders[cell]) * len(self._onward[cell])
            if operations > _MOST_OPERATIONS:
                raise SolveError(
                    "the model's compartments are too many and too closely linked for its steady "
                    "states to be found; use fewer groups, or fewer flows between them"
                )
            left.remove(cell)
            self._route_round(cell)
            for each in left & neighbours:
                heapq.heappush(queue, (self._fill(each), each))

    def rate(self, source: Hashable, target: Hashable) -> Node:
        return self._onward[source].get(target, ZERO)

    def sustained_by(self, outside: Hashable) -> dict[Hashable, Node]:
        """After `eliminate`, the count in each cell that this source alone sustains."""
        counts = {outside: ONE}
        for cell, feeding in reversed(self._eliminated):
            fed = (share * counts.get(source, ZERO) for source, share in feeding.items())
            counts[cell] = sum(fed, ZERO)
        return counts

    def _fill(self, cell: int) -> int:
        return (len(self._feeders[cell]) - 1) * (len(self._onward[cell]) - 1)

    def _route_round(self, cell: int) -> None:
        onward = self._onward.pop(cell)
        stay = 1 / (sum(onward.values(), ZERO) if self._conserves else -onward.pop(cell))
        feeding = {
            source: self._onward[source].pop(cell) * stay for source in self._feeders.pop(cell)
        }
        for target, rate in onward.items():
            del self._feeders[target][cell]
            for source, share in feeding.items():
                self.add(source, target, share * rate)
        self._eliminated.append((cell, feeding))
