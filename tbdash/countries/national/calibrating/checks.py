"""How far a fit is from WHO's figures, and what else a reader should know about a place."""

from itertools import groupby

import numpy as np

from tbdash.countries.national.calibrating.evidence import Evidence
from tbdash.countries.national.calibrating.priors import has_stopped_bcg
from tbdash.countries.national.calibrating.simulation import Course
from tbdash.countries.national.calibrating.timeline import LEAD
from tbdash.countries.national.cautions import poorly_fitted
from tbdash.countries.national.records import Caution, Fit, Measure
from tbdash.numerals import Array
from tbdash.solver.trajectory import PER

_JUDGED_YEARS, _RECENT_YEARS = 15, 5
_ENOUGH_YEARS = 21
_FEW_CASES = 30
_CONSTANT_YEARS = 10
# Immigrants' incidence per 100,000, for want of figures: about 60% of the world's.
_IMMIGRANT_INCIDENCE = 80
# What incidence is multiplied by in the years that follow the trend.
_USUAL_CHANGE = (0.6, 1.2)
_USUAL_FATALITY = (0.125, 4)


def errors_of(evidence: Evidence, course: Course) -> dict[Measure, float]:
    """Mean absolute errors, as `Record` describes them."""
    errors: dict[Measure, float] = {}
    for measure, series in evidence.observed.items():
        is_share = measure.endswith("_share")
        kept = (series.year >= evidence.present - _JUDGED_YEARS) & (is_share | (series.value > 0))
        if kept.any():
            gaps = np.abs(course.of(measure, series.year[kept])[:, 0] - series.value[kept])
            errors[measure] = round(
                float(np.mean(gaps if is_share else gaps / series.value[kept])), 4
            )
    return errors


def cautions_for(
    evidence: Evidence, fit: Fit, course: Course, immigrant_share: float
) -> tuple[Caution, ...]:
    """What applies to a place, given its net immigration as a share of its people.

    `course` is the fit's run, to at least `LEAD` years past the data.
    """
    incidence = evidence.observed.get("incidence_rate")
    lately = incidence.value[-_RECENT_YEARS:].mean() if incidence else np.nan
    imported = evidence.has_own_ages * immigrant_share * _IMMIGRANT_INCIDENCE
    people = evidence.observed["population"].value[-1]
    last, later = course.of("incidence_rate", evidence.present - 1 + np.array([0, LEAD]))[:, 0]
    fatality = fit.value_in("fatality", evidence.present, 1)
    has_hiv_share = "hiv_share" in evidence.observed
    holds: dict[Caution, object] = {
        "no_incidence": incidence is None,
        "ended": evidence.present < evidence.round_year,
        "poor_fit": poorly_fitted(errors_of(evidence, course)),
        "imported": imported > lately / 2 > 0,
        "few_cases": lately * people / PER < _FEW_CASES,
        "steep_trend": not _USUAL_CHANGE[0] < later / last < _USUAL_CHANGE[1],
        "unusual_fatality": not _USUAL_FATALITY[0] < fatality < _USUAL_FATALITY[1],
        "constant_series": incidence and _longest_level_run(incidence.value) >= _CONSTANT_YEARS,
        "short_series": incidence and len(incidence.year) < _ENOUGH_YEARS,
        "assumed_population": not evidence.has_own_ages,
        "assumed_hiv": evidence.hiv_prevalence is None and has_hiv_share,
        "no_hiv_data": evidence.hiv_prevalence is None and not has_hiv_share,
        "assumed_bcg": evidence.bcg_coverage is None or has_stopped_bcg(evidence),
    }
    return tuple(caution for caution, applies in holds.items() if applies)


def _longest_level_run(values: Array) -> int:
    """The most years in a row that have the same value, other than zero."""
    return max((len(list(run)) for value, run in groupby(values) if value), default=0)
