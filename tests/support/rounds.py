"""The files of a round, laid out as WHO's and the UN's are, about made-up places."""

import numpy as np

from tests.support.who import PLACES, YEARS

AGES = np.arange(0, 105, 5)
GROWTH = 0.02
# Gompertz and Makeham's law, in each five-year group.
DEATH_RATES = 0.002 + 5e-5 * np.exp(0.09 * (AGES + 2.5))
HIV_SHARE, CHILD_SHARE, NOTIFIED = 0.2, 0.12, 0.6
CURED, FAILED, LOST = 9000, 300, 700
# The UN's files have only these.
WITH_AGES = ("Arcadia", "Borduria")


def stable_ages():
    """Each group's share of a population that has long grown at a constant rate."""
    weights = np.exp(-GROWTH * (AGES + 2.5) - 5 * (np.cumsum(DEATH_RATES) - DEATH_RATES / 2))
    return weights / weights.sum()


def write_files(folder, places=PLACES, later=0):
    """Write them under their usual names, and give the folder. WHO's may be some years `later`."""
    folder.mkdir(exist_ok=True)
    tables = {
        "TB_burden_countries_2025-11-27.csv": _burden(places, later),
        "wpp2024_population.csv": _population(),
        "wpp2024_death_rates.csv": _death_rates(),
        "TB_burden_age_sex_2025-05-15.csv": _cases_by_age(),
        "TB_outcomes_2025-11-27.csv": [
            ("country", "iso3", "year", "newrel_succ", "newrel_fail", "newrel_lost"),
            *(("Arcadia", "ARC", year, CURED, FAILED, LOST) for year in range(2012, 2024)),
        ],
        "bcg_coverage.csv": [
            ("Entity", "Code", "Year", "BCG"),
            *(("Republic of Arcadia", "ARC", year, 64) for year in YEARS),
            ("Borduria", "BOR", 2005, 95),
        ],
    }
    for name, rows in tables.items():
        (folder / name).write_text("\n".join(",".join(map(_cell, row)) for row in rows))
    return folder


def _cell(value):
    if isinstance(value, str):
        return value
    return "" if np.isnan(value) else f"{round(value, 5):.10g}"


def _burden(places, later):
    yield (
        *("country", "iso3", "year", "e_pop_num", "e_inc_100k", "e_inc_100k_lo", "e_inc_100k_hi"),
        *("e_mort_100k", "e_mort_tbhiv_100k", "e_mort_exc_tbhiv_100k"),
        *("c_newinc_100k", "e_tbhiv_prct"),
    )
    for name, (code, people, incidence, deaths) in places.items():
        hiv = 100 * HIV_SHARE if name == "Arcadia" else np.nan
        for year, count, cases, died in zip(YEARS, people, incidence, deaths, strict=True):
            if name == "Newland" and np.isnan(cases):
                continue
            notified = 50 if np.isnan(cases) else NOTIFIED * cases
            share = 0.3 if name == "Arcadia" else np.nan
            rates = cases, 0.7 * cases, 1.4 * cases, died, share * died, (1 - share) * died
            yield name, code, year + later, round(count), *rates, notified, hiv


def _population():
    yield "iso3", "country", "year", *(f"{age}-{age + 4}" for age in AGES[:-1]), "100+"
    for name in WITH_AGES:
        code, people, *_ = PLACES[name]
        for year in range(1985, 2051, 5):
            thousands = people[0] * (people[1] / people[0]) ** (year - YEARS[0]) / 1000
            yield code, name, year, *thousands * stable_ages()


def _death_rates():
    yield "iso3", "country", "period", 0, 1, *AGES[1:]
    for name in WITH_AGES:
        for year in range(1985, 2050, 5):
            yield PLACES[name][0], name, f"{year}-{year + 5}", DEATH_RATES[0], *DEATH_RATES


def _cases_by_age():
    yield "country", "iso3", "year", "measure", "unit", "age_group", "sex", "risk_factor", "best"
    for name in WITH_AGES:
        for ages, share in (("0-14", CHILD_SHARE), ("15plus", 1 - CHILD_SHARE), ("all", 1)):
            for sex, part in (("a", 1), ("f", 0.4), ("m", 0.6)):
                cases = 10_000 * share * part
                yield name, PLACES[name][0], 2023, "inc", "num", ages, sex, "all", cases
        yield name, PLACES[name][0], 2023, "inc", "num", "all", "a", "hiv", 2000
