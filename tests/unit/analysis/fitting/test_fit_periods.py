"""A flow is fitted over its own period and in its own unit, and a stock on its own date."""

import io
from datetime import date, timedelta
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

import tbdash
from tbdash import AmbiguityError, Scenario
from tbdash.analysis.fitting import Observation, fit_scenario
from tbdash.countries.country import read_country
from tbdash.data import read_dataset, read_file
from tests.support.tables import TABLES, xlsx

MODELS = TABLES.parent / "models"
MONTHS = "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre"


@pytest.fixture
def sis(tmp_path):
    (tmp_path / "models").mkdir()
    (tmp_path / "models" / "sis.toml").write_bytes((MODELS / "sis.toml").read_bytes())
    tbdash.add_models(tmp_path / "models")

    def fit(text, **keywords):
        (tmp_path / "a.csv").write_text(text, "utf-8")
        return tbdash.fit("sis", tmp_path / "a.csv", "beta", **keywords)

    return fit


@cache
def solution():
    """The ill and the cases so far with beta 0.8, from 2015, by another solver. N stays 100,000."""

    def change(_, state):
        infections = 0.8 * (1e5 - state[0]) * state[0] / 1e5
        return [infections - 0.62 * state[0], infections]

    return solve_ivp(change, (2015, 2045), [100, 0], dense_output=True, rtol=1e-11, atol=1e-9).sol


def cases(start, end):
    return solution()(end)[1] - solution()(start)[1]


def rows(header, line, parts=1, years=4):
    """`line` is given a row's year, its number within that, its cases, and the row's end."""
    starts = [(2015 + n // parts, n % parts + 1, 2015 + n / parts) for n in range(parts * years)]
    lines = (line(y, n, cases(t, t + 1 / parts), t + 1 / parts) for y, n, t in starts)
    return "\n".join([header, *lines]) + "\n"


YEARLY = rows("Year,incidence", lambda y, _, x, __: f"{y},{x}")
WEEKS = [date(2015, 1, 1) + timedelta(weeks=n) for n in range(50)]
EXACT = {
    "months": rows("Mes,incidence", lambda y, n, x, _: f"{MONTHS.split()[n - 1]} {y},{x}", 12),
    "month ends": rows(
        "Date,incidence",
        lambda y, n, x, _: f"{date(y + n // 12, n % 12 + 1, 1) - timedelta(1)},{x}",
        12,
    ),
    "quarters": rows("Year,Quarter,incidence", lambda y, n, x, _: f"{y},{n},{x}", 4),
    "halves": rows("Period,incidence", lambda y, n, x, _: f"{y} H{n},{x}", 2),
    "weeks": "Date,incidence\n"
    + "".join(
        f"{d},{cases(2015 + 7 * n / 365, 2015 + 7 * (n + 1) / 365)}\n" for n, d in enumerate(WEEKS)
    ),
    "half of the last year": YEARLY + f"2019 (Jan to Jun),{cases(2019, 2019.5)}",
    "the same under a clock": YEARLY.replace("Year", "time") + f"2019 H1,{cases(2019, 2019.5)}",
    "an unknown part of it": YEARLY + "2019 (partial),3",
    "a span among years": YEARLY + f"2019-2021,{cases(2019, 2022)}",
    "spans of two years": "Year,incidence\n"
    + "".join(f"{y}-{y + 1},{cases(y, y + 2)}\n" for y in range(2015, 2023, 2)),
    "averages over spans": "Year,Average annual incidence (cases)\n"
    + "".join(f"{y}-{y + 2},{cases(y, y + 3) / 3}\n" for y in range(2015, 2027, 3)),
    "rates over spans": "Year,incidence_rate\n"
    + "".join(f"{y}-{y + 4},{cases(y, y + 5) / 5}\n" for y in range(2015, 2035, 5)),
    "annualised rates": rows(
        "Period,Incidence per 100000 a year", lambda y, n, x, _: f"{y}Q{n},{4 * x}", 4
    ),
    "a running total": rows(
        "Año,Incidencia acumulada (casos)", lambda y, _, __, t: f"{y},{cases(2015, t)}"
    ),
    "one that began earlier": rows(
        "Year,Incidence to date", lambda y, _, __, t: f"{y},{5000 + cases(2015, t)}"
    ),
    "one for each year": rows(
        "Period,Incidence YTD", lambda y, n, _, t: f"{y}Q{n},{cases(y, t)}", 4
    ),
    "one that the title names": "Cumulative cases\n"
    + rows("Year,incidence", lambda y, _, __, t: f"{y},{900 + cases(2015, t)}"),
    "thousands": rows("Year,Incidence (thousands)", lambda y, _, x, __: f"{y},{x / 1000}"),
    "a column of units": rows(
        "Jahr,Einheit,Inzidenz", lambda y, _, x, __: f"{y},je 1000,{x / 100}"
    ),
    "stocks by month": "When,I (persons)\n"
    + "".join(
        f"{m}/{y},{solution()(y + (m - 1) / 12)[0]}\n"
        for y, m in ((2015, 1), (2016, 12), (2018, 6))
    ),
    "stocks at the years' ends": "Date,I\n2015-01-01,100\n"
    + "".join(f"31 Dec {y},{solution()(y + 364 / 365)[0]}\n" for y in (2015, 2017, 2018)),
}


@pytest.mark.parametrize("text", EXACT.values(), ids=EXACT)
def test_beta_is_recovered(sis, text):
    assert sis(text).parameters.estimate["beta"] == pytest.approx(0.8, rel=1e-5)


ASKED = {
    "an unnamed running total": (
        rows("Year,incidence", lambda y, _, __, t: f"{y},{cases(2015, t)}", years=6),
        "cumulative",
    ),
    "an unnamed total for the year to date": (
        rows("Period,incidence", lambda y, n, _, t: f"{y}Q{n},{cases(y, t)}", 4),
        "cumulative",
    ),
    "monthly rates": (
        rows("Month,incidence_rate", lambda y, n, x, _: f"{y}-{n:02},{x}", 12),
        "total",
    ),
    "annualised ones": (
        rows("Month,incidence_rate", lambda y, n, x, _: f"{y}-{n:02},{12 * x}", 12),
        "yearly",
    ),
    "rounded twelfths": (
        rows("Year,incidence", lambda y, n, x, _: f"{y + (n - 1) / 12:.2f},{x}", 12),
        "total",
    ),
}


@pytest.mark.parametrize(("text", "answer"), ASKED.values(), ids=ASKED)
def test_what_the_file_does_not_settle_is_asked(sis, text, answer):
    with pytest.raises(AmbiguityError) as raised:
        sis(text)
    assert (raised.value.key, answer in raised.value.options) == ("flows", True)
    assert sis(text, flows=answer).parameters.estimate["beta"] == pytest.approx(0.8, rel=1e-5)


def test_months_that_are_added_up_keep_their_part_year(sis):
    text = "".join(EXACT["months"].splitlines(keepends=True)[:-7])
    found = sis(text, repeated="sum")
    assert found.parameters.estimate["beta"] == pytest.approx(0.8, rel=1e-5)
    assert "Only part of a year" in found.notes[-1]


def test_a_row_that_is_kept_from_each_year_is_asked_about(sis):
    text = ASKED["an unnamed total for the year to date"][0]
    with pytest.raises(AmbiguityError, match="one row kept from each year"):
        sis(text, repeated="last")
    found = sis(text, repeated="last", flows="yearly")
    assert found.parameters.estimate["beta"] == pytest.approx(0.8, rel=1e-5)


def test_a_clean_file_has_no_notes_and_a_doubtful_row_has_one(sis):
    assert sis(YEARLY).notes == sis(EXACT["quarters"]).notes == ()
    assert "Left out of the fit" in sis(EXACT["an unknown part of it"]).notes[-1]


def test_a_cumulative_incidence_that_falls_is_no_running_total(sis):
    found = sis("Year,Cumulative incidence per 100000\n2015,60\n2016,55\n2017,57\n")
    assert found.series["Cumulative incidence per 100000"].observed.tolist() == [60, 55, 57]


@pytest.mark.parametrize(
    ("file", "said"),
    [
        ("cumulative.csv", "running total"),
        ("dated.csv", None),
        ("quarters.csv", "one quarter"),
        ("periods.csv", "total for 5 years"),
    ],
)
def test_the_cases_of_sis(cli, sis, file, said):
    found = cli("fit", "sis", TABLES / file, "--free", "beta").json
    assert found["parameters"]["beta"]["estimate"] == pytest.approx(0.8, abs=1e-3)
    assert [said in note for note in found["notes"]] == ([True] if said else [])


@pytest.mark.parametrize(
    ("file", "flags", "beta"),
    [
        ("unit-column.csv", ("--column", "Value=incidence"), 15.948),
        ("own-export.csv", (), 24),
        ("own-export.csv", ("--column", "incidence_rate"), 24),
        ("own-export.csv", ("--column", "incidence_total=incidence"), 24),
    ],
)
def test_the_cases_of_combined(cli, file, flags, beta):
    found = cli("fit", "combined", TABLES / file, "--free", "beta", *flags).json
    assert found["parameters"]["beta"]["estimate"] == pytest.approx(beta, abs=5e-4)


def test_values_with_no_unit_that_look_like_rates_are_asked_about(cli, tmp_path):
    (tmp_path / "a.csv").write_text("Year,Incidence\n2017,72.0\n2018,71.5\n2019,70.8\n")
    flags = ("fit", "combined", tmp_path / "a.csv", "--free", "beta")
    assert (
        "--column: 'Incidence=incidence_count', 'Incidence=incidence_rate'" in cli(*flags).refusal
    )
    assert cli(*flags, "--column", "Incidence=incidence_rate").json["series"][0]["rate"]


def test_counts_from_a_larger_population_are_called_that_and_can_be_fitted(cli):
    flags = ("fit", "combined", TABLES / "big-counts.csv", "--free", "beta")
    found = cli(*flags).json
    assert "has 861,720 people" in found["notes"][0]
    warnings = found["warnings"]
    assert "has 861,720 people" in warnings[0]
    assert "--population" in warnings[0]
    assert "does not allow" not in " ".join(warnings)
    (series,) = cli(*flags, "--population", "174e6").json["series"]
    assert series["observed"][0] == pytest.approx(50)
    assert series["fitted"] == pytest.approx(series["observed"], rel=0.1)


def test_a_population_in_the_file_is_held_against_the_models(sis):
    text = rows("Year,incidence,Population", lambda y, _, x, __: f"{y},{x},250000")
    assert "250,000 people, and the model has 100,000" in sis(text).notes[0]


def test_a_small_guess_on_a_long_slider_still_has_an_effect(tmp_path):
    text = (MODELS / "sis.toml").read_text().replace('"g*I"', '"0.6*I*(1 + 0.002*g)"')
    (tmp_path / "weak.toml").write_text(text.replace("[0, 2.4]", "[0, 1]"))
    tbdash.add_models(tmp_path)
    scenario = Scenario.of("weak").but({"g": 0.001})
    ill = tbdash.run(scenario, years=5, points=11).I.round(1)
    fit = fit_scenario(scenario, [Observation("I", ill.index, ill)], ["g"])
    assert fit.estimates["g"].low <= 0.001 < fit.estimates["g"].high < 0.05
    assert "no effect" not in " ".join(fit.warnings)


MADE = Scenario.of("combined").but({"beta": 24, "detection": 1.1}, years=8)
PINS = {"Other": Scenario.of("sirvn").but(years=3), "Men": MADE.but({"beta": 9})}


@pytest.mark.parametrize(
    ("name", "calendar", "options", "choices"),
    [
        ("a.csv", None, {}, {}),
        ("a.csv", 2015, {"inputs": True, "all_columns": True}, {}),
        ("a.csv", None, {"yearly": True}, {}),
        ("a.csv", 2015, {"yearly": True, "inputs": True}, {"columns": {"incidence_rate": None}}),
        ("a.csv", 2015.5, {"yearly": True}, {"columns": {"deaths": None, "incidence": None}}),
        ("a.csv", 2015, {"pins": PINS, "inputs": True}, {"place": "This scenario"}),
        ("a.csv", None, {"pins": PINS, "yearly": True}, {"place": "This scenario"}),
        ("a.xlsx", 2015, {}, {}),
        ("a.xlsx", None, {}, {"sheet": "Yearly"}),
    ],
    ids=str,
)
def test_our_own_files_fit_back(tmp_path, name, calendar, options, choices):
    tbdash.save(MADE.but(calendar=calendar), tmp_path / name, points=17, **options)
    free = ["beta"] if len(choices.get("columns", "ab")) == 1 else ["beta", "detection"]
    guess = {"detection": 1.1} if len(free) == 1 else {}
    found = tbdash.fit("combined", tmp_path / name, free, guess, **choices)
    assert found.parameters.estimate.to_dict() == pytest.approx(
        {each: MADE.parameters[each] for each in free}, rel=1e-5
    )
    assert found.notes == () or "pins" in options


@pytest.mark.parametrize(("model", "free"), [("svitr", "beta1"), ("pulmonary", "efficacy")])
def test_any_models_yearly_totals_fit_back_with_no_question(tmp_path, model, free):
    value = 1.1 * Scenario.of(model).parameters[free]
    tbdash.save(Scenario.of(model).but({free: value}, years=10), tmp_path / "a.csv", yearly=True)
    found = tbdash.fit(model, tmp_path / "a.csv", free)
    assert (found.parameters.estimate[free], found.warnings) == (pytest.approx(value, rel=1e-5), ())


def test_yearly_totals_are_another_solvers(cli, sis):
    out = cli(
        "export", "sis", "--set", "beta=0.8", "--calendar", 2015, "--years", 5.5, "--yearly"
    ).out
    table = pd.read_csv(io.StringIO(out))
    assert table.year.tolist() == [*range(2015, 2020)]
    expected = [cases(year, year + 1) for year in table.year]
    np.testing.assert_allclose(table["incidence (people per year)"], expected, rtol=1e-6)
    np.testing.assert_allclose(table["I (people)"], solution()(table.year)[0], rtol=1e-6)


def test_the_effective_reproduction_number_is_in_the_downloads(cli, sis, tmp_path):
    flags = ("export", "sis", "--set", "beta=0.8", "--points", 5)
    table = pd.read_csv(io.StringIO(cli(*flags, "--all-columns").out))
    expected = 0.8 / 0.62 * table["S (people)"] / 1e5
    np.testing.assert_allclose(table.iloc[:, -1], expected)
    assert [*pd.read_csv(io.StringIO(cli(*flags, "--format", "csv").out))] == [*table][:-2]
    cli(*flags, "--output", tmp_path / "a.xlsx")
    sheets = pd.read_excel(tmp_path / "a.xlsx", None)
    np.testing.assert_allclose(sheets["Reproduction"].iloc[:, -1], expected)
    steady = sheets["Steady states"].query("scenario == 'This scenario'").set_index("figure").value
    assert (steady["r0"], steady["I"].iloc[1]) == pytest.approx((0.8 / 0.62, 22_500))


def test_a_csv_carries_its_inputs(cli):
    out = cli("export", "svitr", "--set", "area=3", "--name", '=a,"b"', "--inputs").out
    inputs = pd.read_csv(io.StringIO(out), header=None, skiprows=2, nrows=20)
    assert inputs.set_index(2).loc["area", [1, 4]].tolist() == ['\'=a,"b"', "3.0"]
    assert tbdash.from_link(out.split("\n")[0].split(",")[2]).parameters["area"] == 3
    assert len(pd.read_csv(io.StringIO(out), comment="#")) == 401
    assert "choices for CSV" in cli("export", "svitr", "--inputs", "--format", "toml").refusal


def test_bcg_coverage_in_whos_own_layout():
    burden = read_file(TABLES / "bcg-table-burden.csv")
    country = read_country(burden, "Peru", bcg=read_file(TABLES / "bcg-table.xlsx"))
    assert (country.coverage, country.notes) == (0.82, ())
    lines = [["CODE", "NAME", "YEAR", "ANTIGEN", "COVERAGE_CATEGORY", "TARGET_NUMBER", "COVERAGE"]]
    for antigen, less in (("DTPCV3", 20), ("BCG", 0)):
        for category, share in (("ADMIN", 72), ("OFFICIAL", 77)):
            lines.append(["PER", "Peru", 2023, antigen, category, 90, share - less])
    country = read_country(burden, "Peru", bcg=read_dataset(xlsx({"Data": lines}), "b"))
    assert country.coverage == 0.77
    assert "OFFICIAL" in country.notes[0]


def test_runs_files_and_fits_warn_of_a_model_that_counts_the_dead_as_people(cli, tmp_path):
    flags = ("dead", "--models", MODELS, "--years", 4, "--points", 5)
    (warning,) = cli("run", *flags, "--format", "json").json["warnings"]
    assert "in_population" in warning
    assert warning in cli("export", *flags, "--output", tmp_path / "a.csv").err
    assert warning in cli("fit", "dead", tmp_path / "a.csv", "--free", "beta").json["warnings"]
