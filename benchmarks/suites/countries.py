"""The back-test: calibrate on the years up to 2014 or 2019, and predict the next five."""

import statistics
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import forecasts
from benchmarks.forecasts import AHEAD, DEATHS, DEATHS_WITHOUT_HIV, INCIDENCE, Forecast
from benchmarks.timing import Row, milliseconds, plain_solve_seconds
from tbdash.cores import usable_cores
from tbdash.countries.calibration import calibrate_country
from tbdash.countries.country import read_country
from tbdash.countries.national.calibrating.files import find_files
from tbdash.countries.national.calibrating.tables import Tables
from tbdash.countries.national.calibrating.workers import calibrate_each
from tbdash.countries.national.records import Record
from tbdash.data import Dataset, read_file
from tbdash.errors import TbdashError

DATA = Path(__file__).parents[3] / "shared" / "data"
YEARS = np.arange(2000, 2025)
LAST_YEARS = (2014, 2019)
COLUMNS = {
    INCIDENCE: "e_inc_100k",
    DEATHS: "e_mort_100k",
    DEATHS_WITHOUT_HIV: "e_mort_exc_tbhiv_100k",
}
RULES = {
    "last value": forecasts.last_value,
    "log-linear trend of 5 years": forecasts.log_linear(5),
    "last value, extended by the log slope of 3 years": forecasts.extended(3),
}
# The best of these is picked afterwards, which flatters it.
SLOPES = {years: forecasts.extended(years) for years in range(2, 12)}
POOR = 0.25
COST_LIMIT = 500

# By country's code.
Series = dict[str, np.ndarray]
Forecasts = dict[str, Forecast]


def measure() -> Iterator[Row]:
    if not DATA.is_dir():
        yield Row("Back-test", "skipped", "", "needs WHO's files in ../shared/data")
        return
    files = find_files(DATA, {})
    tables = Tables(files)
    burden, outcomes, bcg = (read_file(files[key]) for key in ("burden", "outcomes", "bcg"))
    people = _whole_series(burden, "e_pop_num", tables.places)
    large = [code for code, each in people.items() if each[LAST_YEARS[0] - YEARS[0]] >= 1e6]
    codes = list(_whole_series(burden, COLUMNS[INCIDENCE], large))
    evidence, seconds = [tables.evidence(code) for code in codes], {}

    def combined(code: str, **until: int) -> object:
        began = time.process_time()
        calibration = calibrate_country(read_country(burden, code, outcomes, bcg, **until))
        seconds[code] = time.process_time() - began
        return calibration

    for last in LAST_YEARS:
        results = calibrate_each([each.until(last) for each in evidence], "test", usable_cores())
        records = [each for each in results if isinstance(each, Record)]
        models = {"national": {each.code: forecasts.by_national(each) for each in records}}
        models["combined"] = {}
        for code in codes:
            with suppress(TbdashError):
                models["combined"][code] = forecasts.by_combined(combined(code, until=last), last)
        period = f"{last + 1}-{last + AHEAD[-1]}"
        for name, made in models.items():
            failed = sorted(set(codes) - set(made))
            what = f"{period}: calibrations of `{name}` that failed"
            yield Row(what, str(len(failed)), "", ", ".join(failed), "0", not failed)
        for measure, column in COLUMNS.items():
            series = _whole_series(burden, column, codes)
            own = {
                f"`{name}`": {code: each[measure] for code, each in made.items() if measure in each}
                for name, made in models.items()
            }
            yield from _compare(f"{period}, {measure}", own, series, people, last)

    slowest, unit = max(seconds, key=seconds.get), plain_solve_seconds()
    combined(slowest)
    solves = seconds[slowest] / unit
    yield Row(
        f"Calibrating `combined` to {tables.places[slowest].name}, all years",
        milliseconds(seconds[slowest]),
        f"one plain solve: {milliseconds(unit)}",
        f"{solves:.0f} solves",
        f"at most {COST_LIMIT}",
        solves <= COST_LIMIT,
    )


def _whole_series(burden: Dataset, column: str, codes: list[str]) -> Series:
    """Those with a positive estimate in every year."""
    found = {}
    for code in codes:
        with suppress(TbdashError):
            series = burden.series(code, column)
            found[code] = series.value[np.isin(series.year, YEARS)]
    return {code: each for code, each in found.items() if len(each) == len(YEARS) and each.all()}


def _compare(
    what: str, models: dict[str, Forecasts], series: Series, people: Series, last: int
) -> Iterator[Row]:
    """Every forecast's errors and band, and whether `national` beats it."""
    count = last + 1 - YEARS[0]
    known = {code: each[:count] for code, each in series.items()}
    truth = {code: each[count - 1 + AHEAD] for code, each in series.items()}
    errors = partial(errors_of, truth=truth)

    def by(rule: forecasts.Rule) -> Forecasts:
        return {code: rule(each) for code, each in known.items()}

    span = min(SLOPES, key=lambda years: statistics.median(errors(by(SLOPES[years])).values()))
    every = {
        **{name: made for name, made in models.items() if made},
        "the statistical trend alone": {
            code: forecasts.by_trend(each, people[code][:count]) for code, each in known.items()
        },
        **{name: by(rule) for name, rule in RULES.items()},
        f"the best of ten slopes, picked afterwards: {span} years": by(SLOPES[span]),
    }
    ours = errors(models["`national`"])
    for name, made in every.items():
        own = errors(made)
        median, poor = statistics.median(own.values()), sum(each > POOR for each in own.values())
        wins = sum(ours[code] < own[code] for code in truth)
        worst = ", ".join(f"{code} {own[code]:.0%}" for code in sorted(own, key=own.get)[:-4:-1])
        facts = f"{poor} over {POOR:.0%}; worst {worst}{about_band(made, truth)}"
        row = Row(f"{what}, {len(truth)} countries: {name}", f"{median:.2%}", "", facts)
        if name != "`national`":
            row = row._replace(
                baseline=f"`national` is better in {wins}",
                target="`national` has the lower median",
                holds=statistics.median(ours.values()) < median,
            )
        yield row


def errors_of(made: Forecasts, truth: Series) -> dict[str, float]:
    """Each country's mean absolute relative error. A missing forecast is infinitely wrong."""
    return {
        code: float(np.abs(made[code].rate / values - 1).mean()) if code in made else np.inf
        for code, values in truth.items()
    }


def about_band(made: Forecasts, truth: Series) -> str:
    """The share of all values within the band, and its median width, if there is one."""
    bands = [
        (each.low, truth[code], each.high)
        for code, each in made.items()
        if code in truth and each.low is not None
    ]
    if not bands:
        return ""
    low, values, high = np.hstack(bands)
    covered = ((low <= values) & (values <= high)).sum() / (len(truth) * len(AHEAD))
    return f"; band covers {covered:.1%}, its top {np.median(high / low):.2f} times its bottom"
