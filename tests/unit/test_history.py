"""A country's fitted paths, and sliders that act on them from a given year."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from tbdash import InputError, Scenario
from tbdash.analysis.simulation import simulate_at
from tbdash.analysis.uncertainty.ensemble import simulate_members
from tbdash.history import History

COMBINED = Scenario.of("combined")
LAND = COMBINED.within(
    History(
        "XXL",
        "Exland",
        "test",
        begin=2000,
        present=2025,
        start=COMBINED.start,
        values={"crowding": 0},
        paths={
            "detection": ([2000, 2025, 2035], [1, 2, 3]),
            "coverage": ([2000, 2025, 2035], [0.2, 0.8, 0.9]),
            "prevention": ([2000, 2010], [0.01, 0]),
        },
    )
)


def value(scenario, name, year, **options):
    return scenario.values_at(year, **options)[scenario.model.parameter_index(name)]


def test_sliders_show_todays_values_and_the_run_follows_the_paths():
    assert (LAND.parameters["detection"], LAND.parameters["crowding"]) == (2, 0)
    assert (LAND.begin, LAND.end, LAND.acts_from) == (2000, 2051, 2025)
    years = (2000, 2012.5, 2030, 2050)
    assert [value(LAND, "detection", year) for year in years] == pytest.approx([1, 1.5, 2.5, 3])


def test_a_slider_scales_what_is_to_come_within_the_valid_range():
    moved = LAND.but({"detection": 4, "coverage": 1})
    assert value(moved, "detection", 2025, just_before=True) == 2
    assert [value(moved, "detection", year) for year in (2025, 2035)] == pytest.approx([4, 6])
    assert value(moved, "coverage", 2035) == 1
    assert moved.baseline == LAND


def test_a_scale_up_starts_in_its_year():
    moved = LAND.but({"prevention": 0.2}, acts_from=2028, scale_up=4)
    found = [value(moved, "prevention", year) for year in (2026, 2028, 2029, 2032, 2050)]
    assert found == pytest.approx([0, 0, 0.05, 0.2, 0.2])


def test_the_past_stays_the_same_to_the_last_bit():
    times = np.arange(2000.0, 2041)
    moved = LAND.but({"detection": 4, "vaccination_rate": 0.3}, scale_up=3, changes=["2030:beta=1"])
    before, after = (simulate_at(each, times).totals["incidence"] for each in (LAND, moved))
    assert before[:26].tolist() == after[:26].tolist()
    assert (after[26:] < before[26:]).all()


def test_history_moves_only_when_asked():
    with pytest.raises(InputError, match="would rewrite the history of Exland"):
        LAND.but(changes=["2010:detection=3"])
    otherwise = LAND.but({"detection": 4}, acts_from=2000, changes=["2010:beta=3"])
    assert otherwise.rewrites_history
    assert value(otherwise, "detection", 2000) == pytest.approx(2)


def test_an_intervention_leaves_from_the_path_and_returns_to_it():
    changed = LAND.but(changes=["2030:detection=4.5,ramp=2,until=2034"])
    found = [value(changed, "detection", year) for year in (2030, 2031, 2033, 2034)]
    assert found == pytest.approx([2.5, 3.5, 4.5, 2.9])


@pytest.mark.parametrize(
    ("scenario", "edit", "words"),
    [
        (LAND, {"start": "endemic"}, "start is fitted to Exland"),
        (LAND, {"calendar": 1990}, "starts with its data, in 2000"),
        (LAND, {"acts_from": 1990}, "from 2000 to 2050"),
        (LAND, {"scale_up": -1}, "years to scale up"),
        (COMBINED, {"scale_up": 3}, "only a country's sliders"),
    ],
)
def test_what_cannot_be_edited_is_refused(scenario, edit, words):
    with pytest.raises(InputError, match=words):
        scenario.but(**edit)


def test_members_of_an_ensemble_match_single_runs():
    scenario = LAND.but(scale_up=5, changes=["2030:coverage=0.1,ramp=2"])
    members = simulate_members(scenario, {"detection": np.array([1.0, 5.0])}, 11)
    for column, detection in enumerate((1, 5)):
        single = simulate_at(scenario.but({"detection": detection}), members.time)
        assert members.outputs["deaths"][:, column] == pytest.approx(single.outputs["deaths"], 1e-4)


@pytest.mark.skipif(not shutil.which("node"), reason="needs Node.js")
@pytest.mark.parametrize(("year", "ramp"), [(2025, 0), (2027.5, 12), (2005, 3)])
def test_the_browser_cuts_the_same_periods(year, ramp):
    scenario = LAND.but(
        {"detection": 5, "coverage": 0.95, "prevention": 0.1},
        acts_from=year,
        scale_up=ramp,
        changes=["2030:detection=1,ramp=2,until=2034"],
    )
    sent = {
        "parameters": scenario.parameters,
        "changes": [vars(each) for each in scenario.changes],
        "begin": scenario.begin,
        "end": scenario.end,
        "country": scenario.rollout.to_dict(),
    }
    module = (Path(__file__).parents[2] / "assets/preview/schedule.js").as_uri()
    script = f"""import {{ periodsOf }} from "{module}";
        const sent = {json.dumps(sent)};
        console.log(JSON.stringify(periodsOf(sent, Object.keys(sent.parameters))));"""
    printed = subprocess.run(
        ["node", "--input-type=module"], input=script, text=True, capture_output=True, check=True
    )
    for theirs, ours in zip(json.loads(printed.stdout), scenario.periods, strict=True):
        assert np.hstack(list(theirs.values())) == pytest.approx(np.hstack(ours), 1e-12)
