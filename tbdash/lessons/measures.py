"""Measures: the functions of a scenario, such as `peak`, that a lesson's formulas can call."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np

from tbdash.analysis.fitting import Observation, fit_scenario
from tbdash.analysis.outcomes.quadrature import integrals
from tbdash.analysis.simulation import simulate, simulate_at
from tbdash.analysis.stability import (
    Analysis,
    analyse_scenario,
    state_without_tb,
)
from tbdash.analysis.stability.roots import all_roots
from tbdash.analysis.strains import Strain, analyse_strains
from tbdash.analysis.thresholds.crossings import find_threshold, reaches
from tbdash.errors import InputError, unknown
from tbdash.lessons.schema import Data
from tbdash.lessons.series import Group, SeriesReader, series_of
from tbdash.numerals import Array, exact, number_within, readable, whole_within
from tbdash.scenario import Period, Scenario
from tbdash.solver.trajectory import Trajectory

_SCAN_POINTS = 4001
_ZOOM_POINTS = 201
_SLIDER_POINTS = 9
# A rise smaller than this share of the value is the solver's rounding, not a peak.
_SMALLEST_RISE = 1e-6


@dataclass(frozen=True)
class Evaluator:
    """Computes the measures of one scenario. `MEASURES` lists those that a formula may call."""

    scenario: Scenario
    data: Data | None = None
    _fits: dict[tuple[str, float], float] = field(default_factory=dict, repr=False)

    def with_scenario(self, scenario: Scenario) -> "Evaluator":
        return Evaluator(scenario, self.data)

    @cached_property
    def analysis(self) -> Analysis:
        return analyse_scenario(self.scenario)

    def named(self, name: str) -> float:
        scenario, model = self.scenario, self.scenario.model
        given = {"years": scenario.years, "begin": scenario.begin, "end": scenario.end}
        given |= scenario.parameters
        if name in given:
            return given[name]
        if name in model.compartments or name.removesuffix("_rate") in model.outputs:
            raise InputError(f"{name} changes over time: say when, as in final({name})")
        if name not in (known := ["r0", *model.declaration.indicators]):
            raise unknown("name", name, [*known, *given])
        return self.analysis.r0 if name == "r0" else self.analysis.indicators[name]

    def at(self, series: SeriesReader, year: float) -> float:
        scenario = self.scenario
        number_within(year, scenario.begin, scenario.end, "the year")
        times = np.unique([scenario.begin, year, scenario.end])
        return float(series(simulate_at(scenario, times))[np.searchsorted(times, year)])

    def first(self, series: SeriesReader) -> float:
        return self.at(series, self.scenario.begin)

    def final(self, series: SeriesReader) -> float:
        return self.at(series, self.scenario.end)

    def total(self, output: str, group: Group | None = None) -> float:
        """An output summed over the run. A group's is found by adaptive quadrature."""
        totals = simulate(self.scenario, 2).totals
        if output not in totals:
            raise unknown("output", output, totals)
        if group is None:
            return float(totals[output][-1])
        scenario = self.scenario
        cuts = [*(each.begin for each in scenario.periods), scenario.end]
        sums, _ = integrals(
            lambda times: np.atleast_2d(series_of(simulate_at(scenario, times), output, group)),
            cuts,
        )
        return float(sums.sum())

    def peak_year(self, series: SeriesReader, count: float) -> float:
        """The year of the first, second, … peak."""
        run = simulate(self.scenario, _SCAN_POINTS)
        values = series(run)
        rising = np.diff(values) > 0
        turns = [0, *np.flatnonzero(rising[:-1] != rising[1:]) + 1]
        peaks = [
            turn
            for trough, turn in pairwise(turns)
            if values[turn] - values[trough] > _SMALLEST_RISE * abs(values[turn])
        ]
        wanted = whole_within(count, 1, _SCAN_POINTS, "the number of the peak")
        if wanted > len(peaks):
            raise InputError(f"the run has {len(peaks)} peak(s), so none is number {wanted}")
        before, after = (run.time[peaks[wanted - 1] + side] for side in (-1, 1))
        close = simulate_at(self.scenario, np.linspace(before, after, _ZOOM_POINTS))
        return float(close.time[np.argmax(series(close))])

    def peak(self, series: SeriesReader, count: float) -> float:
        return self.at(series, self.peak_year(series, count))

    def gap(self, series: SeriesReader) -> float:
        """The years from the first peak to the second."""
        return self.peak_year(series, 2) - self.peak_year(series, 1)

    def year_below(self, series: SeriesReader, level: float) -> float:
        """The first year in which the series is below the level."""
        run = simulate(self.scenario, _SCAN_POINTS)
        values = series(run)
        if not (values < level).any():
            raise InputError(f"the series stays above {readable(level)} for the whole run")
        index = int(np.argmax(values < level))
        pair = [index, max(index - 1, 0)]
        return float(np.interp(level, values[pair], run.time[pair]))

    def disease_free(self, series: SeriesReader) -> float:
        scenario = self.scenario
        return self._in_state(
            series, state_without_tb(scenario.model, scenario.final_values, scenario.nominal_start)
        )

    def long_run(self, series: SeriesReader) -> float:
        """The value in the stable steady state that has the most TB."""
        states = [each.cells for each in self.analysis.equilibria if each.stable]
        if not states:
            raise InputError("the scenario has no stable steady state")
        return self._in_state(series, np.array(states[-1]))

    def tipping_point(self, series: SeriesReader) -> float:
        """The value in the unstable endemic state that lies between two stable states."""
        equilibria = self.analysis.equilibria
        states = [each.cells for each in equilibria if each.kind == "endemic" and not each.stable]
        if self.analysis.verdict != "bistable" or not states:
            raise InputError("the scenario has no tipping point: it is not bistable")
        return self._in_state(series, np.array(states[0]))

    def threshold(self, parameter: str) -> float:
        """The nearest value of the parameter at which R0 is 1."""
        value = reaches(self.scenario, [parameter])[parameter].r0_is_one
        if value is None:
            raise InputError(f"no value of {parameter} brings R0 to 1")
        return value

    def fold(self, parameter: str) -> float:
        """The nearest value of the parameter at which two endemic states merge and vanish."""
        found = find_threshold(self.scenario, parameter)
        if not found.folds:
            raise InputError(f"there is no fold along {parameter}")
        return min(found.folds, key=lambda value: abs(value - found.current))

    def strain_r0(self, strain: str) -> float:
        return self._strain(strain).r0

    def invasion(self, strain: str) -> float:
        """The strain's reproduction number where the other strains have settled."""
        number = self._strain(strain).invasion
        if number is None:
            raise InputError(f"the {strain} strain has no settled rival to invade")
        return number

    def observed(self, year: float) -> float:
        points = dict(self.require_data().points)
        if year not in points:
            raise InputError(f"the data have no value for the year {exact(year)}")
        return points[year]

    def matching(self, parameter: str, year: float) -> float:
        """The lowest value on a slider at which the steady state equals a year's observation."""
        series, level = self.require_data().series, self.observed(year)
        self.scenario.model.parameter_index(parameter)

        def excess(value: float) -> float:
            moved = self.with_scenario(self.scenario.but({parameter: value}))
            return moved.long_run(lambda run: np.atleast_1d(series_of(run, series))) - level

        grid = np.linspace(*self.scenario.model.parameters[parameter].slider, _SLIDER_POINTS)
        roots = all_roots(excess, grid, np.array([excess(value) for value in grid]))
        if not roots:
            raise InputError(f"no value on the slider of {parameter} gives {readable(level)}")
        return roots[0]

    def misfit(self, until: float) -> float:
        """The root mean square of the relative errors, over the data up to a year."""
        data = self.require_data()
        years, values = self._data_until(until)
        run = simulate_at(self.scenario, years)
        return float(np.sqrt(np.mean((series_of(run, data.series) / values - 1) ** 2)))

    def fitted(self, parameter: str, until: float) -> float:
        """The value of the parameter that best fits the data up to a year."""
        if (parameter, until) not in self._fits:
            series = self.require_data().series
            rate = series not in self.scenario.model.compartments and series.endswith("_rate")
            measure = series.removesuffix("_rate") if rate else series
            data = Observation(measure, *self._data_until(until), rate=rate, yearly=False)
            fit = fit_scenario(self.scenario, [data], [parameter], starts=1)
            self._fits[parameter, until] = fit.estimates[parameter].estimate
        return self._fits[parameter, until]

    def require_data(self) -> Data:
        if self.data is None:
            raise InputError("the lesson has no [data] table")
        return self.data

    def _strain(self, name: str) -> Strain:
        strains = analyse_strains(self.scenario).strains
        if name not in strains:
            raise unknown("strain", name, strains)
        return strains[name]

    def _data_until(self, until: float) -> tuple[Array, Array]:
        years, values = self.require_data().until(until)
        if not years:
            raise InputError(f"the data begin after the year {exact(until)}")
        for year in (years[0], years[-1]):
            number_within(year, self.scenario.begin, self.scenario.end, "a year of the data")
        return np.array(years), np.array(values)

    def _in_state(self, series: SeriesReader, state: Array) -> float:
        values = self.scenario.final_values
        still = [Period(0, 1, values, values)]
        moment = Trajectory(self.scenario.model, np.zeros(1), state[:, None], np.zeros(0), still)
        return float(series(moment)[0])


# Each measure, and what its arguments are.
MEASURES: dict[str, tuple[Callable[..., float], tuple[str, ...]]] = {
    "at": (Evaluator.at, ("series", "number")),
    "first": (Evaluator.first, ("series",)),
    "final": (Evaluator.final, ("series",)),
    "total": (Evaluator.total, ("name",)),
    "peak": (Evaluator.peak, ("series", "number")),
    "peak_year": (Evaluator.peak_year, ("series", "number")),
    "gap": (Evaluator.gap, ("series",)),
    "year_below": (Evaluator.year_below, ("series", "number")),
    "disease_free": (Evaluator.disease_free, ("series",)),
    "long_run": (Evaluator.long_run, ("series",)),
    "tipping_point": (Evaluator.tipping_point, ("series",)),
    "threshold": (Evaluator.threshold, ("name",)),
    "fold": (Evaluator.fold, ("name",)),
    "strain_r0": (Evaluator.strain_r0, ("name",)),
    "invasion": (Evaluator.invasion, ("name",)),
    "observed": (Evaluator.observed, ("number",)),
    "matching": (Evaluator.matching, ("name", "number")),
    "misfit": (Evaluator.misfit, ("number",)),
    "fitted": (Evaluator.fitted, ("name", "number")),
}
