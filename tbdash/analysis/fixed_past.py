"""Solving a country: its fitted past once, and then each future from where that ends."""

import numpy as np

from tbdash.history import History
from tbdash.numerals import Array
from tbdash.scenario import Scenario
from tbdash.solver.cache import cached, digest_of
from tbdash.solver.integrate import integrate


def integrate_country(scenario: Scenario, country: History, times: Array) -> tuple[Array, Array]:
    """The cells and the outputs' running totals at ascending `times`. Only the past is cached."""
    model, present = scenario.model, country.present
    if scenario.rewrites_history or scenario.end <= present:
        return integrate(model, country.start, scenario.periods, times)
    past = [each for each in scenario.periods if each.end <= present]
    earlier, later = np.append(times[times < present], present), times[times >= present]
    states, totals = cached(
        model,
        ("past", country.digest, digest_of(earlier)),
        lambda: integrate(model, country.start, past, earlier),
    )
    ahead, added = integrate(model, states[:, -1].tolist(), scenario.periods[len(past) :], later)
    return np.hstack([states[:, :-1], ahead]), np.hstack([totals[:, :-1], totals[:, -1:] + added])
