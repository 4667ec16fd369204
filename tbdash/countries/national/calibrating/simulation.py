"""Running `national` for a batch of trial values, and measuring it as WHO measures a place."""

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tbdash.countries.national.calibrating.demography import AGES
from tbdash.countries.national.records import Fit
from tbdash.kernels.kernel import Kernel
from tbdash.models.caching import model_cache
from tbdash.models.model import Model
from tbdash.numerals import Array
from tbdash.solver.batch import Stage, integrate_batch
from tbdash.solver.trajectory import PER

ADULTS = "15-49"
_REPLAY_TOLERANCE = 1e-6


class Course(NamedTuple):
    """Runs by calendar year. Each of the `measures` has a row a year and a column a member.

    A rate is the year's total over its mid-year population; all else is as at mid-year.
    `new_year` has the cells on 1 January, by cell, year and member.
    """

    years: Array
    measures: dict[str, Array]
    new_year: Array

    def of(self, measure: str, years: Array) -> Array:
        return np.asarray(self.measures[measure][(years - self.years[0]).astype(int)])


def simulate(
    model: Model, start: Array, knots: Array, values: Mapping[str, Array | float], tolerance: float
) -> Course:
    """Run from the first knot to the last, which are whole years.

    `start` has a column for each member. `values` has every parameter, as a number or as a row for
    each knot, with a column for each member or one for all.
    """
    table = np.empty((len(knots), len(model.parameters), start.shape[1]))
    for index, name in enumerate(model.parameters):
        table[:, index] = values[name]
    stages = [
        Stage(begin, end, *table[index : index + 2])
        for index, (begin, end) in enumerate(pairwise(knots.tolist()))
    ]
    years = np.arange(knots[0], knots[-1])
    times = np.arange(knots[0], knots[-1] + 0.25, 0.5)
    path = integrate_batch(model, start, stages, times, tolerance=tolerance)
    cells, totals = path[: model.size], path[model.size :, ::2]
    between = interpolation(knots, years + 0.5)
    mid_year = [
        between @ each if isinstance(each, np.ndarray) else each
        for each in (values[name] for name in model.parameters)
    ]
    measures = _at_mid_year(model, np.ascontiguousarray(cells[:, 1::2]), mid_year)
    for name, total in zip(model.outputs, totals, strict=True):
        measures[f"{name}_rate"] = PER * np.diff(total, axis=0) / measures["population"]
    return Course(years, measures, cells[:, ::2])


def replay(model: Model, fit: Fit, begin: int, end: int) -> Course:
    """Run a stored fit from the first year with data up to `end`."""
    bends = np.concatenate([[begin, end], *(years for years, _ in fit.paths.values())])
    knots = np.unique(bends[bends <= end])
    paths = {name: np.interp(knots, *path)[:, None] for name, path in fit.paths.items()}
    values = {**model.defaults, **fit.values, **paths}
    return simulate(model, np.array(fit.start)[:, None], knots, values, _REPLAY_TOLERANCE)


def interpolation(knots: Array, years: Array) -> Array:
    """The matrix that takes values at the knots to their broken line's values in the years."""
    return np.column_stack([np.interp(years, knots, unit) for unit in np.eye(len(knots))])


def _at_mid_year(model: Model, cells: Array, values: list[Array | float]) -> dict[str, Array]:
    def people(**groups: str) -> Array:
        return np.asarray(cells[_cells_of(model, tuple(groups.items()))].sum(axis=0))

    def outputs_by(stratum: str) -> dict[str, Array]:
        rows = model.output_rates_by(stratum)(cells, values)
        by_output = rows.reshape(-1, len(model.outputs), *rows.shape[1:]).swapaxes(0, 1)
        return dict(zip(model.outputs, by_output, strict=True))

    by_age, by_hiv = outputs_by("age"), outputs_by("hiv")
    cases, everyone = by_age["incidence"].sum(axis=0), people()
    untreated, on_art = people(hiv="untreated"), people(hiv="art")
    adults = people(age=ADULTS)
    measures = {
        "population": everyone,
        "child_share": by_age["incidence"][:2].sum(axis=0) / cases,
        "hiv_share": by_hiv["incidence"][1:].sum(axis=0) / cases,
        "hiv_case_odds": by_hiv["incidence"][1:].sum(axis=0) / by_hiv["incidence"][0],
        "hiv_death_odds": by_hiv["deaths"][1:].sum(axis=0) / by_hiv["deaths"][0],
        "hiv_prevalence": 1 - people(age=ADULTS, hiv="negative") / adults,
        "art_coverage": on_art / (untreated + on_art),
        "infected_share": cells[model.infected].sum(axis=0) / everyone,
        "infection_risk": _force(model)(cells, values)[0],
    }
    hiv_death, art_death = (
        values[model.parameter_index(f"{each}_death")] for each in ("hiv", "art")
    )
    for age, deaths in zip(AGES, by_age["deaths"], strict=True):
        deaths = deaths + hiv_death * people(age=age, hiv="untreated")
        deaths = deaths + art_death * people(age=age, hiv="art")
        measures[f"disease_deaths {age}"] = deaths / people(age=age)
    return measures


@model_cache(maxsize=32)
def _cells_of(model: Model, groups: tuple[tuple[str, str], ...]) -> list[int]:
    return model.cells_of(**dict(groups))


@model_cache(maxsize=1)
def _force(model: Model) -> Kernel:
    """The force of infection on adults."""
    index = next(at for at, groups in enumerate(model.combinations) if groups["age"] == ADULTS)
    return model.kernel([model.formula("force")[index]])
