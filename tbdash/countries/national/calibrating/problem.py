"""One place's least-squares problem: from trial values to runs, and from runs to residuals."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tbdash.countries.national.calibrating import priors
from tbdash.countries.national.calibrating.demography import AGES, Demography
from tbdash.countries.national.calibrating.evidence import Evidence, Yearly
from tbdash.countries.national.calibrating.origin import first_state
from tbdash.countries.national.calibrating.simulation import Course, interpolation, simulate
from tbdash.countries.national.calibrating.targets import Target, Targets
from tbdash.countries.national.calibrating.timeline import STEP, Timeline
from tbdash.countries.national.calibrating.unknowns import Curve, Unknowns
from tbdash.models.model import Model
from tbdash.numerals import Array

_TOLERANCE = 1e-3
_DEATHS_WITH_HIV = ("hiv_tb_death", "art_tb_death", "hiv_treatment_death")
# Soft limits: a logarithm past one by the second figure counts as a standard deviation.
_HIGHEST_RISK, _RISK_MARGIN = 0.05, 0.03


class Trial(NamedTuple):
    """Runs, and the parameters behind them: numbers, or rows by knot and columns by member."""

    course: Course
    values: dict[str, Array | float]


class Problem:
    """`reported` changes nothing but notifications, so it is solved for in each run."""

    def __init__(self, model: Model, evidence: Evidence) -> None:
        self.model, self.evidence = model, evidence
        self.timeline = timeline = Timeline(evidence.begin, evidence.present)
        self.demography = Demography(evidence, timeline)
        self.targets = Targets(evidence, self.demography)
        defaults = model.defaults
        curves = priors.curves(
            evidence, timeline, self.targets.incidence, self.targets.notified, defaults
        )
        self.unknowns = Unknowns(curves, timeline.knots)
        self._given: dict[str, Array | float] = {
            **defaults,
            "coverage": self._coverage(defaults),
            "failure": priors.failure(evidence, defaults),
        }
        self._set_demography(0.0)
        self._first_people = self.demography.people(timeline.knots[:1])[0]
        self._reporting = Curve(
            "reported", timeline.every(STEP, timeline.begin, timeline.present), 1, 0.5, 0.3, 10
        )

    def run(self, trials: Array, until: float) -> Trial:
        """Run each column of unknowns up to a year."""
        knots = self.timeline.knots[self.timeline.knots <= until]
        paths = self.unknowns.paths(trials)
        past_risk, first_hiv = paths.pop("past_risk")[0], paths.pop("first_hiv")[0]
        hiv_fatality = paths.pop("hiv_fatality")
        paths |= {name: hiv_fatality * self._given[name] for name in _DEATHS_WITH_HIV}
        values = self._given | {
            name: np.clip(path, *self.model.parameters[name].valid) for name, path in paths.items()
        }
        start = first_state(
            self.model, self._first_people, past_risk, first_hiv / (1 + first_hiv), paths["beta"][0]
        )
        cut = {
            name: each[: len(knots)] if isinstance(each, np.ndarray) else each
            for name, each in values.items()
        }
        return Trial(simulate(self.model, start, knots, cut, _TOLERANCE), values)

    def residuals(self, trials: Array, course: Course, targets: Sequence[Target]) -> Array:
        """Against the priors and the targets, with a column for each trial."""
        parts = [self.unknowns.residuals(trials)]
        for target in targets:
            modelled = course.of(target.measure, target.years)
            if target.measure == "notifications_rate":
                logs = self._log_reported(modelled, target)
                parts.append(self._reporting.whitening() @ logs)
                modelled = modelled * np.exp(
                    interpolation(self._reporting.knots, target.years + 0.5) @ logs
                )
            parts.append(target.residuals(modelled))
        risk = course.measures["infection_risk"][course.years >= self.timeline.begin]
        parts.append(np.maximum(np.log(risk / _HIGHEST_RISK), 0) / _RISK_MARGIN)
        return np.vstack(parts)

    def reported(self, course: Course) -> Array | float:
        """The share of those treated who are notified, at each knot."""
        for target in self.targets.best():
            if target.measure == "notifications_rate":
                logs = self._log_reported(course.of(target.measure, target.years), target)
                return np.exp(interpolation(self._reporting.knots, self.timeline.knots) @ logs)
        return self._given["reported"]

    def discount_disease_deaths(self, course: Course) -> None:
        """Take a run's deaths from TB and HIV out of the UN's death rates, which include them."""
        by_year = np.hstack([course.measures[f"disease_deaths {age}"] for age in AGES])
        self._set_demography(Yearly(course.years + 0.5, by_year).rows_at(self.timeline.middles))

    def _set_demography(self, disease_deaths: Array | float) -> None:
        for name, path in self.demography.paths(disease_deaths).items():
            at_knots = np.interp(self.timeline.knots, self.timeline.middles, path)
            self._given[name] = np.clip(at_knots, *self.model.parameters[name].valid)[:, None]

    def _coverage(self, defaults: dict[str, float]) -> Array | float:
        known = priors.bcg_coverage(self.evidence, defaults)
        if isinstance(known, float):
            return known
        years = np.minimum(self.timeline.knots, self.timeline.present) - 0.5
        return known.at(years)[:, None]

    def _log_reported(self, treated: Array, notified: Target) -> Array:
        """The posterior mean at the knots of `reported`, which cannot exceed 1."""
        value, offset, spread = (each[:, None] for each in notified[2:])
        gaps = np.log((value + offset) / (treated + offset)) / spread
        # With few cases, the offset blunts the effect of reporting.
        level = value.mean()
        design = interpolation(self._reporting.knots, notified.years + 0.5) / spread
        design *= max(level, offset.mean() / 10) / (level + offset)
        prior = self._reporting.whitening()
        normal = design.T @ design + prior.T @ prior
        return np.asarray(np.minimum(np.linalg.solve(normal, design.T @ gaps), 0))
