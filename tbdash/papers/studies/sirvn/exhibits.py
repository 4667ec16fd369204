"""The figures and tables on the paper's page."""

import itertools

import numpy as np

from tbdash.analysis.simulation import simulate
from tbdash.figures import style
from tbdash.figures.families import family_figure, grid_figure
from tbdash.numerals import readable
from tbdash.papers.exhibits import Drawing, Exhibit, Search, Settings
from tbdash.papers.studies.sirvn.claims import GAP_WITH, GAP_WITHOUT, other_capacities
from tbdash.papers.studies.sirvn.cycles import (
    WATCHED_YEARS,
    first_gap,
    peak_years,
    without_and_with,
)
from tbdash.progress import Progress
from tbdash.scenario import Scenario

RECOVERY_RATES = np.geomspace(0.1, 4, 9)
REPRODUCTION_NUMBERS = np.geomspace(1.05, 20, 8)
_NAMES = ("SIRN", "SIRVN")
_STAND_IN = "Our copy lacks the picture and the values behind it, so ours stand in."


def _first_outbreak(scenario: Scenario, _: Settings) -> Drawing:
    peaks = peak_years(without_and_with(scenario)[0]) - scenario.begin
    early = (
        scenario.but(years=min(max(8 * peaks[0], 1), scenario.years)) if len(peaks) else scenario
    )
    runs = dict(zip(_NAMES, map(simulate, without_and_with(early)), strict=True))
    curves = {
        f"{state}, {name}": (run.time, run.compartments[state])
        for state in "SI"
        for name, run in runs.items()
    }
    before, after = (readable(run.totals["incidence"][-1]) for run in runs.values())
    return Drawing(
        f"In the first {readable(early.years)} years, {before} people are infected without "
        f"vaccination and {after} with it.",
        family_figure(curves, style.time_axis(early), style.axis("People", rangemode="tozero")),
    )


def _cycles(scenario: Scenario, _: Settings) -> Drawing:
    pair = without_and_with(scenario)
    runs = zip(_NAMES, (simulate(each, 1201) for each in pair), strict=True)
    curves = {name: (run.time, run.compartments["I"]) for name, run in runs}
    before, after = (
        f"peaks in years {', '.join(map(readable, years[:3]))}"
        if len(years) > 1
        else "has no cycle"
        for years in map(peak_years, pair)
    )
    return Drawing(
        f"Without vaccination TB {before}; with it, TB {after}.",
        family_figure(curves, style.time_axis(scenario), style.axis("Infectious people", log=True)),
    )


def _capacities(scenario: Scenario, _: Settings) -> Drawing:
    runs = {
        each.parameters["capacity"]: simulate(each, 1201) for each in other_capacities(scenario)
    }
    curves = {
        f"K = {readable(size)}": (run.time, run.compartments["I"]) for size, run in runs.items()
    }
    smallest, *_others, largest = (readable(cases[-1]) for _, cases in curves.values())
    return Drawing(
        f"The run ends with {smallest} infectious people at the smallest capacity and {largest} at "
        "the largest. The capacity changes the size and timing of the waves, not whether TB stays.",
        family_figure(curves, style.time_axis(scenario), style.axis("Infectious people", log=True)),
    )


def _search(scenario: Scenario, progress: Progress) -> Drawing:
    gaps, cases = [], list(itertools.product(RECOVERY_RATES, REPRODUCTION_NUMBERS))
    for done, (gamma, r0) in enumerate(cases, start=1):
        tried = scenario.but({"gamma": gamma, "beta": r0 * (gamma + scenario.parameters["d"])})
        gaps.append([first_gap(each) for each in without_and_with(tried)])
        progress(done / len(cases))
    before, after = np.transpose(gaps).reshape(2, len(RECOVERY_RATES), -1)
    factors = after / before
    if np.isnan(factors).all():
        return Drawing(f"None of these values gives two peaks within {WATCHED_YEARS} years.")
    nearest = np.nanargmin(np.abs(np.log(before / GAP_WITHOUT)) + np.abs(np.log(after / GAP_WITH)))
    return Drawing(
        f"Wherever there are two peaks, vaccination changes the gap by a factor of "
        f"{np.nanmin(factors):.2f} to {np.nanmax(factors):.2f}, where the paper has "
        f"{GAP_WITH / GAP_WITHOUT:g}. The nearest to its {GAP_WITHOUT} and {GAP_WITH} years is "
        f"{readable(before.flat[nearest])} and {readable(after.flat[nearest])}.",
        grid_figure(
            REPRODUCTION_NUMBERS,
            RECOVERY_RATES,
            factors,
            style.axis("R0 without vaccination"),
            style.axis("Recovery rate, per year"),
            "Gap with vaccination over gap without",
        ),
    )


ROWS = [
    [
        Exhibit(
            "sirn",
            "SIRN beside SIRVN",
            f"After the paper's figure 5.1: the susceptible fall ill. {_STAND_IN}",
            _first_outbreak,
        ),
        Exhibit("cycles", "Recurring outbreaks", f"After its figure 5.2. {_STAND_IN}", _cycles),
    ],
    [
        Exhibit(
            "capacities",
            "Several capacities",
            "The paper names no capacities, so these are half, the same as and double the "
            "slider's.",
            _capacities,
        )
    ],
]
SEARCH = Search(
    "Could other values double the cycle?",
    "The paper does not print β or γ, so this tries a wide range of both from your start. Each "
    "cell is the gap between the first two peaks with vaccination, over that without. A blank "
    "cell has no second peak.",
    _search,
)
