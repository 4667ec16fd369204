"""Integrals over a run, by composite Gauss-Legendre quadrature.

No node lies on the edge of a panel, so a rate may jump there.
"""

from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tbdash.numerals import Array

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)
_FIRST_WIDTH, _GROWTH = 0.25, 2.0
_USUAL_WIDEST, _MOST_EVEN_PANELS = 8.0, 64
# A panel is accepted within the first share of its own integral plus the second of the whole.
_OF_PANEL, _OF_WHOLE = 1e-6, 1e-9
_MOST_ROUNDS, _MOST_PANELS = 16, 2000


class Panels(NamedTuple):
    """Stretches of time, in order. They need not touch."""

    begin: Array
    end: Array

    @classmethod
    def between(cls, cuts: Iterable[float]) -> "Panels":
        """Narrowest just after each cut, where a start or a change sets off fast movements."""
        edges: list[float] = []
        for first, last in pairwise(sorted(set(cuts))):
            widest = max(_USUAL_WIDEST, (last - first) / _MOST_EVEN_PANELS)
            edge, width = first, _FIRST_WIDTH
            while edge < last:
                edges.append(edge)
                edge, width = edge + width, min(width * _GROWTH, widest)
        return cls(np.array(edges), np.array([*edges[1:], last]))

    @property
    def nodes(self) -> Array:
        """A row for each panel."""
        return self.begin[:, None] + np.outer(self.end - self.begin, (_NODES + 1) / 2)

    @property
    def weights(self) -> Array:
        return np.outer(self.end - self.begin, _WEIGHTS / 2)

    def halved(self) -> "Panels":
        middle = (self.begin + self.end) / 2
        begin, end = np.column_stack([self.begin, middle]), np.column_stack([middle, self.end])
        return Panels(begin.ravel(), end.ravel())


def integrals(rates: Callable[[Array], Array], cuts: list[float]) -> tuple[Array, Array]:
    """Integrate adaptively: a panel is halved until its halves agree with it.

    Args:
        rates: From ascending times to a row for each integrand. It is called once a round.
        cuts: The two ends and every time at which a rate jumps or bends, ascending.

    Returns:
        The integrals, with a column for each stretch between two cuts; and for each row, the
        estimated error of the panels that never agreed.
    """
    panels, accepted = Panels.between(cuts), []
    for attempt in range(1, _MOST_ROUNDS + 1):
        coarse, halves = _by_both_rules(rates, panels)
        fine = halves[:, ::2] + halves[:, 1::2]
        if attempt == 1:
            whole = np.abs(fine).sum(axis=1, keepdims=True)
        errors = np.abs(fine - coarse)
        rough = (errors > _OF_PANEL * np.abs(fine) + _OF_WHOLE * whole).any(axis=0)
        if attempt == _MOST_ROUNDS or not 0 < 2 * rough.sum() <= _MOST_PANELS:
            accepted.append((panels.begin, fine))
            break
        accepted.append((panels.begin[~rough], fine[:, ~rough]))
        panels = Panels(panels.begin[rough], panels.end[rough]).halved()
    begins, parts = (np.concatenate(each, axis=-1) for each in zip(*accepted, strict=True))
    stretch = np.searchsorted(cuts, begins, side="right") - 1
    totals = [np.bincount(stretch, row, len(cuts))[:-1] for row in parts]
    return np.array(totals), errors[:, rough].sum(axis=1)


def _by_both_rules(rates: Callable[[Array], Array], panels: Panels) -> tuple[Array, Array]:
    """The integrals over the panels, and over their halves."""
    halves = panels.halved()
    nodes = np.concatenate([panels.nodes, halves.nodes])
    times, places = np.unique(nodes, return_inverse=True)
    weights = np.concatenate([panels.weights, halves.weights])
    sums = (rates(times)[:, places.reshape(nodes.shape)] * weights).sum(axis=2)
    return sums[:, : len(panels.begin)], sums[:, len(panels.begin) :]
