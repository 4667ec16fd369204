"""Where a function sampled on a grid changes sign, by marching squares."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from tbdash.analysis.stability.roots import Indices
from tbdash.numerals import Array


def zero_lines(x: Array, y: Array, sampled: Array) -> list[Array]:
    """Each line as a row of x and a row of y. `sampled` has a row for each of `y`."""
    edges, chains = zero_contour(sampled)
    first, last = sampled.ravel()[edges.T]
    begin, end = (np.array([x[each % len(x)], y[each // len(x)]]) for each in edges.T)
    points = begin + (end - begin) * first / (first - last)
    return [points[:, chain] for chain in chains]


def zero_contour(sampled: Array) -> tuple[Indices, list[list[int]]]:
    """The edges that are crossed, as pairs of flat indices, and their chains."""
    node = np.arange(sampled.size).reshape(sampled.shape)
    corners = np.stack([node[:-1, :-1], node[1:, :-1], node[1:, 1:], node[:-1, 1:]], -1)
    heights = sampled.ravel()[corners]
    crossed = (heights > 0) != np.roll(heights > 0, -1, axis=-1)
    cells = crossed.any(axis=-1) & np.isfinite(heights).all(axis=-1)
    numbers: dict[tuple[int, ...], int] = {}
    neighbours: dict[int, list[int]] = defaultdict(list)
    for ring, height, sides in zip(
        corners[cells].tolist(), heights[cells].tolist(), crossed[cells].tolist(), strict=True
    ):
        ends = [tuple(sorted((ring[side], ring[side - 3]))) for side in range(4) if sides[side]]
        edges = [numbers.setdefault(each, len(numbers)) for each in ends]
        if len(edges) == 4 and (sum(height) > 0) != (height[0] > 0):
            edges = edges[1:] + edges[:1]  # a saddle: the centre says which corners are cut off
        for one, other in zip(edges[::2], edges[1::2], strict=True):
            neighbours[one].append(other)
            neighbours[other].append(one)
    return np.array(list(numbers), np.intp).reshape(-1, 2), list(_chains(neighbours))


def _chains(neighbours: dict[int, list[int]]) -> Iterator[list[int]]:
    """Open chains from one end, then loops, which go one point past their start."""
    for start in sorted(neighbours, key=lambda edge: len(neighbours[edge])):
        chain = [start]
        while neighbours[chain[-1]]:
            chain.append(neighbours[chain[-1]].pop())
            neighbours[chain[-1]].remove(chain[-2])
        if len(chain) > 1:
            yield [*chain, chain[1]] if chain[-1] == start else chain
