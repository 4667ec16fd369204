"""The balance of a network of flows, found by routing them round one compartment after another.

This is the elimination of Grassmann, Taksar and Heyman. It touches only the flows that exist,
and never subtracts, so the smallest compartment is as accurate as the largest.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

# A compartment's index, or `None` for the world outside. As a source, `~index` stands for that
# compartment times the force of infection.
Node = int | None


class Network:
    """Rates per person, and from outside per year. Any of them may be an array."""

    def __init__(self, compartments: Iterable[int]) -> None:
        self._left = list(compartments)
        self._rates: dict[Node, dict[Node, Any]] = {node: {} for node in (None, *self._left)}
        # Each compartment that is gone, with the share of each source that it holds.
        self._gone: list[tuple[int, dict[Node, Any]]] = []

    def add(self, source: Node, target: Node, rate: Any, *, forced: bool = False) -> None:
        """A `forced` rate is yet to be multiplied by the force of infection."""
        if source != target:
            known = self._rates.setdefault(~source if forced and source is not None else source, {})
            known[target] = known[target] + rate if target in known else rate

    def route_round(self, compartments: Iterable[int]) -> None:
        """None of them may have a forced flow out."""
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
            self._gone.append((index, feeding))

    def balance(self, force: Any) -> dict[int, Any]:
        """The people in each compartment under a force."""
        rest = Network(self._left)
        for source in (None, *self._left):
            rest._rates[source].update(self._rates[source])
        for index in self._left:
            for target, rate in self._rates.get(~index, {}).items():
                rest.add(index, target, force * rate)
        rest.route_round(self._left)
        counts = rest._traced_back({None: 1.0})
        forced = {~index: force * counts[index] for index in self._left}
        counts = self._traced_back(counts | forced)
        return {node: count for node, count in counts.items() if node is not None and node >= 0}

    def _traced_back(self, counts: dict[Any, Any]) -> dict[Any, Any]:
        for index, feeding in reversed(self._gone):
            counts[index] = sum(share * counts[source] for source, share in feeding.items())
        return counts
