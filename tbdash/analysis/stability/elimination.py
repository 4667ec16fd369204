"""The steady state of a linear network of flows, by eliminating one compartment after another.

This is the method of Grassmann, Taksar and Heyman (1985). It touches only the flows that exist,
and never subtracts, so the smallest compartment is as accurate as the largest.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

# A compartment's index; `None` or a negative number for the world outside.
Node = int | None
# A node, or a node with the index of the held factor that multiplies its rates.
Source = Node | tuple[Node, int]


class FlowNetwork:
    """Rates per person, and from outside per year. Any of them may be an array."""

    def __init__(self, compartments: Iterable[int]) -> None:
        self._left = list(compartments)
        self._rates: dict[Source, dict[Node, Any]] = {index: {} for index in self._left}
        # Each eliminated compartment, with its count per unit of each source that feeds it.
        self._eliminated: list[tuple[int, dict[Source, Any]]] = []

    def add(self, source: Source, target: Node, rate: Any) -> None:
        if source != target:
            known = self._rates.setdefault(source, {})
            known[target] = known[target] + rate if target in known else rate

    def eliminate_unforced(self) -> None:
        """Eliminate those whose outflows hold no factor. That work serves every later `solve`."""
        forced = {source[0] for source in self._rates if isinstance(source, tuple)}
        self._eliminate([index for index in self._left if index not in forced])

    def solve(self, factors: Sequence[Any]) -> dict[Node, dict[int, Any]]:
        """For each source outside, the count in each compartment that it alone sustains."""
        rest = FlowNetwork(self._left)
        for source, rates in self._rates.items():
            node, factor = source if isinstance(source, tuple) else (source, None)
            rest._rates.setdefault(node, {})
            for target, rate in rates.items():
                rest.add(node, target, rate if factor is None else factors[factor] * rate)
        rest._eliminate(self._left)
        found: dict[Any, dict[int, Any]] = {}
        for outside in rest._rates:
            counts = rest._back_substitute({outside: 1.0})
            for source in self._rates:
                if isinstance(source, tuple) and source[0] in counts:
                    counts[source] = factors[source[1]] * counts[source[0]]
            counts = self._back_substitute(counts)
            gone = (*rest._eliminated, *self._eliminated)
            found[outside] = {index: counts[index] for index, _ in gone}
        return found

    def _eliminate(self, compartments: Iterable[int]) -> None:
        for index in compartments:
            self._left.remove(index)
            onward = self._rates.pop(index)
            stay = 1 / sum(onward.values(), np.float64(0))
            feeding = {
                source: to.pop(index) * stay for source, to in self._rates.items() if index in to
            }
            for source, share in feeding.items():
                for target, rate in onward.items():
                    self.add(source, target, share * rate)
            self._eliminated.append((index, feeding))

    def _back_substitute(self, counts: dict[Any, Any]) -> dict[Any, Any]:
        for index, feeding in reversed(self._eliminated):
            counts[index] = sum(
                share * counts[source] for source, share in feeding.items() if source in counts
            )
        return counts
