"""The round that ships, run as a page runs it and held against WHO's figures."""

import csv
import gzip
import hashlib
from functools import cache

import numpy as np
import pytest

import tbdash
from tbdash.countries.national import rounds
from tbdash.countries.national.cautions import POOR
from tbdash.countries.national.places import fitted_scenario
from tbdash.countries.national.records import Record
from tests.support.servers import ROOT

ROUND = "2025"
FOLDER = ROOT / "tbdash/countries/national/data" / ROUND
CODES = list(rounds.get_round(ROUND).places)
SHARES = ("hiv_share", "child_share")


@cache
def record(code):
    return rounds.read_stored(FOLDER / f"{code}{rounds.SUFFIX}", Record)


@cache
def series(code, estimate="best"):
    return tbdash.Projection(fitted_scenario(code, ROUND, estimate)).series


def error(code, measure, first=2010):
    """The mean absolute error from a year on: relative, but for shares. NaN without figures."""
    if (observed := record(code).observed.get(measure)) is None:
        return np.nan
    years, values = np.array([observed.year, observed.value])
    kept = (years >= first) & ((values > 0) | (measure in SHARES))
    gaps = np.abs(np.interp(years, series(code)["year"], series(code)[measure]) - values)[kept]
    return np.mean(gaps if measure in SHARES else gaps / values[kept]) if kept.any() else np.nan


def cautioned(caution):
    return {code for code in CODES if caution in record(code).cautions}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("measure", "most"),
    [
        ("incidence_rate", 0.04),
        ("deaths_rate", 0.10),
        ("notifications_rate", 0.07),
        ("population", 0.02),
        ("hiv_share", 0.015),
        ("child_share", 0.005),
    ],
)
def test_the_median_place_is_followed_closely_over_2010_to_2024(measure, most):
    errors = np.array([error(code, measure) for code in CODES])
    assert np.isfinite(errors).sum() > 170
    assert np.nanmedian(errors) <= most


@pytest.mark.slow
def test_hivs_share_is_followed_where_it_is_large():
    shares = {code: record(code).observed.get("hiv_share") for code in CODES}
    large = [code for code, each in shares.items() if each and np.mean(each.value[-15:]) > 0.3]
    assert {"ZAF", "LSO", "KEN"} <= set(large)
    assert np.median([error(code, "hiv_share") for code in large]) < 0.05


@pytest.mark.slow
def test_each_place_states_its_true_errors_and_warns_if_they_are_large():
    for code in CODES:
        errors = {each: error(code, each, record(code).present - 15) for each in POOR}
        errors = {each: value for each, value in errors.items() if np.isfinite(value)}
        assert record(code).errors == pytest.approx(errors, rel=1e-3, abs=2e-4), code
        is_poor = any(value > POOR[each] for each, value in record(code).errors.items())
        warnings = " ".join(tbdash.Projection(fitted_scenario(code, ROUND)).warnings)
        assert ("badly" in warnings) == is_poor, code


@pytest.mark.slow
@pytest.mark.parametrize("estimate", ["best", "low", "high"])
def test_every_place_runs_to_2050_with_a_risk_of_infection_under_6_percent(estimate):
    for code in CODES:
        own = series(code, estimate)
        assert own["year"][-1] == 2050
        assert all(np.isfinite(each).all() and (each >= 0).all() for each in own.values()), code
        assert own["infection_risk"].max() < 0.06, code


@pytest.mark.slow
def test_about_a_quarter_of_the_world_was_infected_in_2014():
    """Houben and Dodd (2016) estimate 23%, from tuberculin surveys and prevalence."""
    runs = [series(code) for code in CODES if record(code).begin <= 2014 < record(code).present]
    shares, people = (
        [each[name][each["year"] == 2014][0] for each in runs]
        for name in ("infected_share", "population")
    )
    assert np.average(shares, weights=people) == pytest.approx(0.23, abs=0.04)


@pytest.mark.slow
@pytest.mark.parametrize("bound", ["low", "high"])
@pytest.mark.parametrize("measure", ["incidence_rate", "deaths_rate"])
def test_the_other_calibrations_follow_whos_bounds(bound, measure):
    gaps = []
    for code in set(CODES) - cautioned("poor_fit") - cautioned("few_cases") - {"PRK"}:
        edge = np.array(getattr(record(code).observed[measure], bound)[-5:], float)
        own = series(code, bound)
        gaps.append(own[measure][np.isin(own["year"], range(2020, 2025))].sum() / edge.sum() - 1)
    assert np.nanmedian(np.abs(gaps)) < 0.05


def test_places_whose_cases_are_mostly_imported_say_so():
    imported = cautioned("imported")
    assert imported >= {"USA", "CAN", "AUS", "GBR", "DEU", "FRA", "NLD", "SWE", "NOR", "QAT"}
    assert imported.isdisjoint({"IND", "ZAF", "KEN", "PER", "RUS", "CHN", "JPN", "KOR", "BRA"})


@pytest.mark.parametrize(
    ("place", "words"),
    [
        ("North Korea", "WHO gives no estimate of incidence"),
        ("Netherlands Antilles", "end in 2009"),
        ("Nigeria", "is the same for ten years or more"),
        ("South Sudan", "cover only 2011 to 2024"),
        ("San Marino", "so few cases"),
        ("El Salvador", "has lately moved fast"),
        ("Syria", "times the usual one"),
        ("United States", "probably in people who were infected abroad"),
    ],
)
def test_a_doubtful_place_says_why(place, words):
    assert any(words in each for each in tbdash.country(place).warnings)


def test_it_is_small_whole_and_credited():
    index = rounds.get_round(ROUND)
    assert len(CODES) == 217
    assert sum(each.stat().st_size for each in FOLDER.parent.rglob("*") if each.is_file()) < 3e6
    assert "World Health Organization, Global Tuberculosis Report 2025" in index.credits[0]
    assert "countries reported, accessed on 2025-11-27" in index.credits[0]
    assert "does not endorse" in index.terms
    assert set(index.reached) >= {"detection", "coverage", "incidence_fall", "deaths_fall"}


def test_a_released_round_never_changes():
    """Links name it. New figures or a new method make a new round."""
    digest = hashlib.sha256()
    for file in sorted(FOLDER.glob(f"*{rounds.SUFFIX}"), key=lambda each: each.name):
        digest.update(gzip.decompress(file.read_bytes()))
    assert digest.hexdigest()[:16] == "57d2127bfa767149"


def test_whos_figures_are_unchanged(public_data):
    columns = {
        "population": "e_pop_num",
        "incidence_rate": "e_inc_100k",
        "deaths_rate": "e_mort_100k",
        "notifications_rate": "c_newinc_100k",
        "hiv_share": "e_tbhiv_prct",
    }
    with (public_data / "TB_burden_countries_2025-11-27.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert {row["iso3"] for row in rows} == set(CODES)
    for measure, column in columns.items():
        scale = 100 if measure in SHARES else 1
        for part, suffix in (("value", ""), ("low", "_lo"), ("high", "_hi")):
            theirs = {
                (row["iso3"], int(row["year"])): float(text)
                for row in rows
                if row[column] and (text := row.get(column + suffix))
            }
            ours = {
                (code, year): scale * value
                for code in CODES
                if (observed := record(code).observed.get(measure))
                for year, value in zip(observed.year, getattr(observed, part) or (), strict=False)
                if value is not None
            }
            assert ours == pytest.approx(theirs, rel=1e-11), (measure, part)
