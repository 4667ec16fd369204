"""The back-test: calibrate on 2000-2014, predict incidence in 2015-2019. And what that costs."""

import statistics
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.timing import Row, milliseconds, plain_solve_seconds
from tbdash.countries.calibration import calibrate_country
from tbdash.countries.country import read_country
from tbdash.data import Dataset, read_file
from tbdash.errors import TbdashError

DATA = Path(__file__).parents[3] / "shared" / "data"
YEARS = np.arange(2000, 2025)
KNOWN, AHEAD = YEARS <= 2014, (YEARS > 2014) & (YEARS <= 2019)
BEST_NAIVE = "last value, extended by the log slope of 2012-2014"
COST_LIMIT = 500


def measure() -> Iterator[Row]:
    patterns = ("TB_burden_countries_*.csv", "TB_outcomes_*.csv", "bcg_coverage*.csv")
    files = [max(DATA.glob(pattern), default=None) for pattern in patterns]
    if None in files:
        yield Row("Back-test", "skipped", "", "needs WHO's files in ../shared/data")
        return
    burden, outcomes, bcg = map(read_file, files)
    errors, covered, seconds, failures = {}, [], {}, []
    series = dict(_eligible(burden))
    for place, values in series.items():
        began = time.perf_counter()
        try:
            result = calibrate_country(read_country(burden, place, outcomes, bcg, until=2014))
        except TbdashError:
            failures.append(place)
            errors[place] = np.inf
            continue
        seconds[place] = time.perf_counter() - began
        ahead = np.isin(result.years, YEARS[AHEAD])
        errors[place] = _error(result.incidence[ahead], values)
        covered.append((result.low[ahead] <= values[AHEAD]) & (values[AHEAD] <= result.high[ahead]))
    yield from _accuracy(errors, series)
    by_year = ", ".join(f"{share:.0%}" for share in np.mean(covered, axis=0))
    yield Row("Back-test: 95% bands", f"cover {np.mean(covered):.1%}", "", f"by year {by_year}")
    yield Row("Back-test: failed", str(len(failures)), "", ", ".join(failures), "0", not failures)
    yield _cost(burden, outcomes, bcg, max(seconds, key=seconds.get))


def _eligible(burden: Dataset) -> Iterator[tuple[str, np.ndarray]]:
    """Places with a million people in 2014, and a positive estimate in every year."""
    for place in burden.places:
        try:
            incidence, people = (burden.series(place, name) for name in ("e_inc_100k", "e_pop_num"))
        except TbdashError:
            continue
        values = incidence.value[np.isin(incidence.year, YEARS)]
        if len(values) == len(YEARS) and values.all() and people.value[people.year == 2014] >= 1e6:
            yield place, values


def _error(predicted: np.ndarray, values: np.ndarray) -> float:
    return float(np.abs(predicted / values[AHEAD] - 1).mean())


def _log_linear(values: np.ndarray, first: int) -> np.ndarray:
    used = KNOWN & (first <= YEARS)
    return np.exp(np.polyval(np.polyfit(YEARS[used], np.log(values[used]), 1), YEARS[AHEAD]))


def _extended(values: np.ndarray) -> np.ndarray:
    before, _, last = values[KNOWN][-3:]
    return last * (last / before) ** ((YEARS[AHEAD] - 2014) / 2)


def _accuracy(errors: dict[str, float], series: dict[str, np.ndarray]) -> Iterator[Row]:
    baselines = {
        BEST_NAIVE: _extended,
        "log-linear trend of 2010-2014": lambda values: _log_linear(values, 2010),
        "log-linear trend of 2000-2014": lambda values: _log_linear(values, 2000),
        "last value": lambda values: values[KNOWN][-1],
    }
    ours = statistics.median(errors.values())
    for name, forecast in baselines.items():
        theirs = {place: _error(forecast(values), values) for place, values in series.items()}
        median = statistics.median(theirs.values())
        wins = sum(errors[place] < theirs[place] for place in series)
        yield Row(
            f"Back-test: median error, {len(series)} countries",
            f"{ours:.2%}",
            f"{name}: {median:.2%}",
            f"better in {wins}; over 25% in {_poor(errors)}, against {_poor(theirs)}",
            "below the baseline",
            ours < median,
        )
    worst = sorted(errors, key=errors.get, reverse=True)[:5]
    yield Row("Back-test: worst", "", "", ", ".join(f"{each} {errors[each]:.0%}" for each in worst))


def _poor(errors: dict[str, float]) -> int:
    return sum(error > 0.25 for error in errors.values())


def _cost(burden: Dataset, outcomes: Dataset, bcg: Dataset, place: str) -> Row:
    """The place that was slowest above, now with every year."""
    began = time.perf_counter()
    calibrate_country(read_country(burden, place, outcomes, bcg))
    seconds, unit = time.perf_counter() - began, plain_solve_seconds()
    return Row(
        f"Calibrating {place}, all years",
        milliseconds(seconds),
        f"one plain solve: {milliseconds(unit)}",
        f"{seconds / unit:.0f} solves",
        f"at most {COST_LIMIT}",
        seconds / unit <= COST_LIMIT,
    )
