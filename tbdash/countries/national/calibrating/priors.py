"""The beliefs that keep a close fit believable. docs/calibration.md lists them.

Incidence and deaths alone cannot tell much infection with little progression from the reverse, nor
cases that are missed from those that are treated but never notified.
"""

import numpy as np

from tbdash.countries.national.calibrating.evidence import Evidence, Yearly
from tbdash.countries.national.calibrating.timeline import LEAD, PERIOD, STEP, Timeline
from tbdash.countries.national.calibrating.unknowns import Curve
from tbdash.numerals import Array
from tbdash.solver.trajectory import PER

# The annual risk of infection is this many times the incidence, which is near five infections for
# each case, until it levels off towards the second figure.
_RISK_PER_CASE, _HIGHEST_USUAL_RISK = 7.0, 0.06
# The risk over the lives of those alive at the origin, against that in the first year with data.
_PAST_RISK = 1.4
# The share of cases found at the model's defaults, and the most that notifications can show.
USUALLY_FOUND, _MOST_FOUND = 0.78, 0.92
# Of a shortfall in notifications, the part that is cases missed. The rest are treated unnotified.
_MISSED = 0.25
# WHO's shares of cases with HIV need a higher risk than the model's default.
_HIV_RISK = 14.0
_RARE_HIV = 5e-4
# New infections a year for each person who lives with HIV, before and after ART became common.
_HIV_TURNOVER = ([1995, 2005, 2015], [0.25, 0.13, 0.07])
# The latest cohorts that are pooled, and how many patients are added with the world's result.
_COHORTS, _USUAL_PATIENTS = 5, 50
_USUAL_ART_START = ([1995, 2000, 2005, 2010, 2015, 2020], [0.001, 0.005, 0.04, 0.12, 0.25, 0.4])


def usual_risk(incidence: Array) -> Array:
    """The annual risk of infection that goes with an incidence per 100,000."""
    return np.asarray(1 / (PER / (_RISK_PER_CASE * incidence) + 1 / _HIGHEST_USUAL_RISK))


def curves(
    evidence: Evidence,
    timeline: Timeline,
    incidence: Yearly,
    notified: Yearly,
    defaults: dict[str, float],
) -> list[Curve]:
    """The unknowns, given the place's smoothed incidence and the share of it that is notified."""
    origin, begin, present = timeline.origin, timeline.begin, timeline.present
    once = np.array([float(origin)])

    def knots(step: float, lead: float = 0) -> Array:
        return timeline.every(step, begin, present + lead)

    risk = usual_risk(incidence.value)
    # Where the risk levels off, fewer are infected by each case, and more of them fall ill.
    levelling = float(np.mean(risk * PER / (_RISK_PER_CASE * incidence.value)))
    progression = defaults["progression"] / levelling**2
    detection = _detection(notified, defaults["detection"])
    # Cases that are found sooner must each infect faster, to infect as many.
    lost = defaults["death_i_15_49"] + defaults["cure_i_15_49"]
    speed = (detection.at(knots(12.5)) + lost) / (defaults["detection"] + lost)
    hiv_knots = timeline.every(PERIOD, origin, present)
    prevalence = _hiv_prevalence(evidence)
    hiv_incidence = prevalence.at(hiv_knots) * np.interp(hiv_knots, *_HIV_TURNOVER)
    art_knots = timeline.every(PERIOD, origin + PERIOD, present)
    return [
        Curve("past_risk", once, _PAST_RISK * risk[0], 0.25),
        Curve("first_hiv", once, prevalence.at(once), 0.7),
        Curve("beta", knots(12.5), 0.8 * defaults["beta"] * levelling * speed, 1.0, 0.3, 20),
        Curve("progression", knots(STEP, LEAD), progression, 1.0, 0.35, 10),
        Curve("detection", knots(PERIOD), detection.at(knots(PERIOD)), 0.1, 0.1, 12),
        Curve("fatality", knots(PERIOD, LEAD), 0.8, 0.8, 0.5, 12),
        Curve("child_risk", once, defaults["child_risk"], 0.8),
        Curve("hiv_risk", once, _HIV_RISK, 0.1),
        Curve("hiv_fatality", once, 1.0, 0.3),
        Curve("hiv_incidence", hiv_knots, hiv_incidence, 1.0, 0.7, 10),
        Curve("art_start", art_knots, np.interp(art_knots, *_USUAL_ART_START), 0.4, 0.7, 10),
    ]


def bcg_coverage(evidence: Evidence, defaults: dict[str, float]) -> Yearly | float:
    """The figures for coverage, or else an assumed constant.

    A place that has stopped reporting it, or that has little TB and never reported it, is taken not
    to vaccinate newborns.
    """
    known, incidence = evidence.bcg_coverage, evidence.observed.get("incidence_rate")
    if known is None:
        return 0.0 if incidence and incidence.value[-5:].mean() < 20 else defaults["coverage"]
    if has_stopped_bcg(evidence):
        return Yearly(np.append(known.year, known.year[-1] + 1), np.append(known.value, 0))
    return known


def failure(evidence: Evidence, defaults: dict[str, float]) -> float:
    """The share of surviving patients who fail or are lost, shrunk towards the world's."""
    if evidence.cohorts is None:
        return defaults["failure"]
    cured, uncured = evidence.cohorts.value[-_COHORTS:].sum(axis=0)
    usual = _USUAL_PATIENTS * defaults["failure"]
    return float((uncured + usual) / (cured + uncured + _USUAL_PATIENTS))


def has_stopped_bcg(evidence: Evidence) -> bool:
    """Whether the place's figures for BCG coverage ended more than five years ago."""
    known = evidence.bcg_coverage
    return known is not None and known.year[-1] < evidence.present - PERIOD


def _detection(notified: Yearly, default: float) -> Yearly:
    """The rate that finds a share of cases: the odds of being found are in proportion to it."""
    shortfall = np.maximum(USUALLY_FOUND - notified.value, 0)
    found = np.minimum(notified.value + (1 - _MISSED) * shortfall, _MOST_FOUND)
    usual_odds = USUALLY_FOUND / (1 - USUALLY_FOUND)
    return Yearly(notified.year, default * found / (1 - found) / usual_odds)


def _hiv_prevalence(evidence: Evidence) -> Yearly:
    """At ages 15-49: as published, or else as the share of cases with HIV suggests."""
    if known := evidence.hiv_prevalence:
        return known._replace(value=np.maximum(known.value, _RARE_HIV))
    if share := evidence.observed.get("hiv_share"):
        mean = min(share.value.mean(), 0.8)
        guess = max(2 * mean / (1 - mean) / _HIV_RISK / (1 + mean), _RARE_HIV / 5)
        return Yearly(np.array([1990.0, 2000.0]), guess * np.array([0.3, 1.0]))
    return Yearly(np.zeros(1), np.array([_RARE_HIV]))
