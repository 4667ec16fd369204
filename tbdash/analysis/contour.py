"""Curves of endemic states for a model with a linear form.

They are the zero contour of one function, the excess, over the lever and the risk of infection.
A grid sees all of them, connected to the disease-free state or not.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from scipy.optimize import brentq

from tbdash.analysis.curve import Curve, stretches, turns
from tbdash.analysis.levers import Lever
from tbdash.analysis.risk import RiskBalance, log_risks
from tbdash.analysis.roots import Indices, roots_between
from tbdash.numerals import Array

_CLIMBS = 14


def contour_curves(lever: Lever, grid: Array) -> list[Curve]:
    risks = _risks(lever)
    excess = _balance(lever, grid[:, None]).excess(risks)
    edges, chains = _zero_contour(excess)
    first, last = (np.array([grid[end // len(risks)], risks[end % len(risks)]]) for end in edges.T)

    def along(share: Array, edge: Indices) -> Array:
        return np.asarray(first[:, edge] + (share - 1) * (last - first)[:, edge])

    def excess_along(share: Array, edge: Indices) -> Array:
        value, risk = along(share, edge)
        return _balance(lever, value).excess(risk)

    every = np.arange(len(edges))
    # Shares run from 1 to 2, so that the root finder's relative tolerance is an absolute one.
    ones = np.ones(len(edges))
    points = along(roots_between(excess_along, ones, 2 * ones, every), every)
    return [curve for chain in chains for curve in _curves(lever, grid, points[:, chain])]


def _balance(lever: Lever, value: Array | float) -> RiskBalance:
    return RiskBalance(lever.model, lever.set_to(value))


def _risks(lever: Lever) -> Array:
    """With the turning points at the current values, which part two curves however close."""
    fine = log_risks(lever.model, 100)
    rise = np.diff(_balance(lever, lever.current).excess(fine))
    turning = (rise[:-1] * rise[1:] < 0) & (np.abs(np.diff(rise)) > 1e-11)
    return np.union1d(log_risks(lever.model, 8), fine[1:-1][turning])


def _zero_contour(sampled: Array) -> tuple[Indices, list[list[int]]]:
    """Marching squares: the edges that are crossed, as pairs of flat indices, and their chains."""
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


def _curves(lever: Lever, grid: Array, points: Array) -> Iterator[Curve]:
    """One chain with its folds made exact, in the pieces where the population survives."""
    points = points[:, np.isfinite(points).all(axis=0)]
    is_fold = np.zeros(points.shape[1], bool)
    for index, heading in list(turns(points[0])):
        if fold := _fold(lever, grid, *points[:, index], heading):
            points[:, index], is_fold[index] = fold, True
    states = _balance(lever, points[0]).state(points[1])
    for piece in stretches(np.isfinite(states).all(axis=0)):
        yield Curve(points[0, piece], states[:, piece], is_fold[piece])


def _fold(
    lever: Lever, grid: Array, value: float, risk: float, heading: int
) -> tuple[float, float] | None:
    """Two states merge where the hump of the excess between them sinks to zero."""
    beyond = grid[grid > value] if heading > 0 else grid[grid < value][::-1]
    if not len(beyond):
        return None
    side = -np.sign(_balance(lever, beyond[0]).excess(risk))

    def hump(at: float) -> tuple[float, float]:
        balance, top, reach = _balance(lever, at), risk, 0.1
        for _ in range(_CLIMBS):
            near = top + reach * np.linspace(-1, 1, 41)
            heights = np.nan_to_num(side * balance.excess(near), nan=-1)
            best = int(heights.argmax())
            top, reach = near[best], reach / 20 if 0 < best < 40 else reach * 1.5
            if reach < 1e-6:
                return float(heights[best]), float(top)
        return float(heights[best]), np.nan

    for outside in beyond:
        height, top = hump(outside)
        if height < 0:
            break
        value, risk = outside, top
    else:
        return None
    if hump(value)[0] > 0:
        value = brentq(lambda at: hump(at)[0], value, outside, xtol=1e-13 * abs(outside - value))
    height, top = hump(value)
    return (value, top) if abs(height) < 1e-8 and np.isfinite(top) else None
