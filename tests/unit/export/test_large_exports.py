"""Every format on stratified and long models, and the split by group."""

import io
import runpy

import numpy as np
import pandas as pd
import pytest

import tbdash
from tbdash import InputError, Scenario
from tbdash.export.formats import FORMATS, Export
from tbdash.export.scenario_file import read_scenario_file
from tbdash.export.sheets import CsvOptions
from tbdash.links.link import Link, Pin
from tests.support import national
from tests.support.large_files import TOWNS, districts_text

NO_BCG = Scenario.of("national").but({"coverage": 0})
DEATHS, RATE = "deaths (people per year)", "deaths_rate (per 100,000 people a year)"


def table_of(link, points=26, **options):
    export = Export(link, points=points, csv_options=CsvOptions(by_group=True, **options))
    return pd.read_csv(io.BytesIO(FORMATS["csv"].content(export)))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["national", "resistance", "towns", "districts"])
def test_every_format_holds_the_scenario(name, tmp_path):
    (tmp_path / "towns.toml").write_text(TOWNS)
    (tmp_path / "districts.toml").write_text(districts_text())
    tbdash.add_models(tmp_path)
    link = Link(scenario := Scenario.of(name).but({"beta": 11}, years=12, changes=["3:beta=7"]))
    files = {suffix: each.content(Export(link, points=13)) for suffix, each in FORMATS.items()}
    run, first = tbdash.run(scenario, points=13), next(iter(scenario.model.compartments))
    sheets = pd.read_excel(io.BytesIO(files["xlsx"]), sheet_name=None)
    for table in (pd.read_csv(io.BytesIO(files["csv"])), sheets["Results"]):
        np.testing.assert_allclose(table[f"{first} (people)"], run[first])
    start = sheets["Assumptions"].query(f"key == 'start.{first}'").value.iloc[0]
    assert start == pytest.approx(run[first].iloc[0])
    assert ("By group" in sheets) == bool(scenario.model.strata)
    assert read_scenario_file(files["toml"]).scenario == scenario
    assert f"R0 is {tbdash.analyse(scenario).r0:.3f}" in files["html"].decode()
    assert 2 <= files["html"].count(b"<polyline") <= 8
    program = tmp_path / "program.py"
    program.write_text(files["py"].decode().replace('"models"', repr(str(tmp_path))))
    assert runpy.run_path(str(program))["scenario"] == scenario


def test_each_group_s_rows_match_the_reference_and_add_up_to_everyone():
    table = table_of(Link(NO_BCG)).set_index(["group", "time (years)"])
    reference = national.CASES[1]
    for age, deaths in reference["outputs_by_age"]["deaths"].items():
        own = table.loc[f"age {age}"].loc[reference["time"]]
        np.testing.assert_allclose(own[DEATHS], deaths, rtol=1e-5)
        np.testing.assert_allclose(
            own[RATE], 1e5 * own[DEATHS] / own["people in the group (people)"]
        )
    for _, rows in table.groupby("stratum"):
        np.testing.assert_allclose(
            rows.groupby(level=1)[DEATHS].sum(), table.loc["everyone"][DEATHS]
        )
    assert table.loc["vaccine new"][RATE].isna().all()


def test_yearly_totals_by_group_include_a_short_campaign_between_the_rows():
    scenario = NO_BCG.but(calendar=2020, years=6, changes=["2022.4:screening=20,until=2022.45"])
    link = Link(scenario, pins=(Pin("no groups", Scenario.of("combined").but(years=3)),))
    table = table_of(link, yearly=True)
    assert set(table[table.model == "combined"].group) == {"everyone"}
    own, notified = table[table.model == "national"], "notifications (people per year)"
    everyone = own[own.group == "everyone"].set_index("year")[notified]
    assert everyone[2022] > 1.1 * everyone[2021]
    by_hiv = own[own.stratum == "hiv"].groupby("year")[notified].sum()
    np.testing.assert_allclose(by_hiv, everyone, rtol=1e-5)


def test_a_split_that_would_be_too_large_is_refused(cli):
    assert (
        "18,181 points at most"
        in cli("export", "national", "--by-group", "--points", "20000").refusal
    )
    with pytest.raises(InputError, match="up to 595 years"):
        table_of(Link(NO_BCG.but(years=600)), yearly=True)
