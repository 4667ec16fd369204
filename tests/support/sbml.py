"""Checking an SBML document with libsbml, and running it with libroadrunner."""

import libsbml
import numpy as np
import roadrunner

from tbdash.analysis.simulation import simulate


def errors_in(text):
    """What libsbml's validator finds, apart from its advice on units and style."""
    document = libsbml.readSBMLFromString(text)
    document.checkConsistency()
    assert document.getLevel() == 3
    found = map(document.getError, range(document.getNumErrors()))
    return [each.getMessage() for each in found if each.getSeverity() >= libsbml.LIBSBML_SEV_ERROR]


def largest_gap(text, scenario, settings=()):
    """libroadrunner's furthest series from ours, as a share of that series' peak."""
    ours = simulate(scenario, 398)
    series = ours.compartments | ours.outputs
    runner = roadrunner.RoadRunner(text)
    runner.integrator.relative_tolerance = 1e-11
    # A group that is empty until an intervention fills it cannot be held to a relative error alone.
    runner.integrator.absolute_tolerance = 1e-13 if scenario.model.strata else 1e-30
    runner.integrator.maximum_num_steps = 2_000 if scenario.model.is_large else 200_000
    for name, value in dict(settings).items():
        runner[name] = value
    series |= zip(runner.model.getFloatingSpeciesIds(), ours.states, strict=True)
    theirs = np.array(runner.simulate(0, scenario.years, len(ours.time), list(series))).T
    return max(
        np.abs(row - own).max() / (own.max() or 1)
        for row, own in zip(theirs, series.values(), strict=True)
    )
