"""The chance that a few cases die out, were there no end of people to infect."""

from collections.abc import Sequence

import numpy as np

from tbdash.models.model import Model
from tbdash.numerals import Array

_TRACE = 1e-14
# Newton's method only halves the error at the threshold, where the root is double.
_NEWTON_STEPS = 60
_SETTLED = 1e-14


def extinction_chances(model: Model, values: Sequence[float], disease_free: Array) -> Array:
    """For one person in each infected cell, the chance that the chain from them ends.

    It is the least solution of q = G(q) for the multitype branching process at the disease-free
    state, in which a person moves on, leaves, or infects another and stays.
    """
    size, infected = len(model.infected), model.infected
    trace = _TRACE * disease_free.sum()
    seeded = disease_free[:, None] + trace * np.eye(len(disease_free))[:, infected]
    rates = model.flow_rates(seeded, values) / trace
    leaves, moves, infects = np.zeros(size), np.zeros((size, size)), np.zeros((size, size))
    places: dict[int | None, int] = {cell: place for place, cell in enumerate(infected)}
    for flow, rate in zip(model.flows, rates, strict=True):
        source, target = places.get(flow.source), places.get(flow.target)
        if source is not None and target is not None:
            moves[source, target] += rate[source]
        elif source is not None and rate[source] < 0:  # net immigration adds one like them
            infects[source, source] -= rate[source]
        elif source is not None:
            leaves[source] += rate[source]
        elif target is not None:
            infects[:, target] += rate
    total = leaves + moves.sum(axis=1) + infects.sum(axis=1)
    chances = np.zeros(size)
    for _ in range(_NEWTON_STEPS):
        surplus = leaves + moves @ chances + chances * (infects @ chances - total)
        slope = moves + chances[:, None] * infects + np.diag(infects @ chances - total)
        before, chances = chances, (chances - np.linalg.lstsq(slope, surplus)[0]).clip(0, 1)
        if np.abs(chances - before).max() < _SETTLED:
            break
    return chances
