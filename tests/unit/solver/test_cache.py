"""The embedded cache: keyed on all of a scenario, and bounded."""

import numpy as np
import pytest

from tbdash import Scenario
from tbdash.analysis.simulation import simulate
from tbdash.analysis.stability import analyse_scenario
from tbdash.solver import cache

BASE = Scenario.of("combined")


def test_the_same_scenario_is_solved_once_and_cannot_be_altered():
    states = simulate(BASE.but({"area": 777})).states
    assert simulate(BASE.but({"area": "777"})).states is states
    with pytest.raises(ValueError, match="read-only"):
        states[0, 0] = 0


def test_every_part_of_a_scenario_is_in_the_key():
    nudged = [
        BASE.but({name: value * (0.99 - index / 1000) or 0.01})
        for index, (name, value) in enumerate(BASE.parameters.items())
    ]
    others = [
        BASE,
        BASE.but(years=149),
        BASE.but(start="endemic"),
        BASE.but(changes=["9:area=900"]),
        BASE.but(changes=["9:area=900,ramp=2"]),
    ]
    assert len({simulate(each).states.tobytes() for each in nudged + others}) == len(
        nudged + others
    )
    analyses = [analyse_scenario(each) for each in (BASE, *nudged)]
    assert len({str(each.equilibria[-1].state) for each in analyses}) == len(analyses)
    assert simulate(BASE, 11).states.shape == (9, 11)


def test_the_oldest_entries_make_room():
    computed = []

    def entry(number):
        cache.cached(
            BASE.model, ("filler", number), lambda: computed.append(number) or (np.zeros(2**17),)
        )

    count = cache.MAX_BYTES // 2**20 + 1
    for number in (*range(count), count - 1, 0):
        entry(number)
    assert computed == [*range(count), 0]
