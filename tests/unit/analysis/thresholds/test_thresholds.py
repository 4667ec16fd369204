"""Crossings, folds, diagrams, maps and phase planes, against equations solved by hand."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from tbdash import InputError, Scenario, analyse
from tbdash.analysis.thresholds.bifurcation import find_bifurcation
from tbdash.analysis.thresholds.continuation import continued_curves
from tbdash.analysis.thresholds.contour import _crossed_edges
from tbdash.analysis.thresholds.control_parameter import ControlParameter
from tbdash.analysis.thresholds.crossings import just_past, reaches
from tbdash.api.thresholds import bifurcation, parameter_map, phase_plane, threshold
from tests.support import by_hand
from tests.support.folds import SVITR, svitr_folds
from tests.support.sampling import MODELS, slider_scenario

pytestmark = pytest.mark.filterwarnings("error")

COMBINED = {"reinfection": 1, "vaccination_rate": 0.5, "efficacy": 0.8, "area": 600}


@pytest.mark.parametrize(
    ("model", "name", "values", "crossings"),
    [
        ("combined", "area", {}, [1538]),
        ("combined", "vaccination_rate", {}, [0.332]),
        ("combined", "efficacy", {}, []),
        ("combined", "growth", {}, []),
        ("combined", "area", {"growth": 5}, [1538]),
        (
            "combined",
            "detection",
            {"infectious_share": 0.3, "success": 0.5, "beta": 10},
            [0.0149, 0.924],
        ),
        ("svitr", "area", {}, [18.63]),
        ("sirvn", "capacity", {}, []),
    ],
)
def test_known_crossings(model, name, values, crossings):
    found = threshold(model, name, values)
    assert found.crossings == pytest.approx(crossings, rel=2e-3)
    assert found.r0_is_one == (found.crossings[-1] if crossings else None)
    assert found.folds == ()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("model", MODELS)
def test_every_lever_agrees_with_a_scan_of_r0_by_hand(model, seed):
    scenario = slider_scenario(model, seed)
    for name, reach in reaches(scenario, scenario.parameters).items():
        low, high = ControlParameter(scenario, name).valid

        def gap(value, name=name):
            return by_hand.r0(model, scenario.parameters | {name: value}) - 1

        for value in reach.crossings:
            assert gap(value * (1 - 1e-8)) * gap(value * (1 + 1e-8)) < 0, name
        signs = np.sign([gap(value) for value in np.geomspace(max(low, 1e-12), high, 300)])
        assert len(reach.crossings) == np.count_nonzero(np.diff(signs)), name


def test_without_growth_the_population_keeps_its_starting_size():
    scenario = Scenario.of("combined")
    crowded = by_hand.r0("combined", scenario.parameters | {"capacity": sum(scenario.start)})
    assert threshold(scenario, "area", {"growth": 0}).crossings == pytest.approx([1000 * crowded])


def test_two_crossings_closer_than_the_scan_are_both_found():
    values = Scenario.of("combined").but({"infectious_share": 0.3, "success": 0.5}).parameters
    peak = minimize_scalar(
        lambda rate: -by_hand.r0("combined", values | {"detection": rate}), (0.01, 0.2, 1)
    )
    values["beta"] *= (1 + 1e-7) / -peak.fun
    low, high = threshold("combined", "detection", values).crossings
    assert 0.99 * peak.x < low < peak.x < high < 1.01 * peak.x


def test_on_the_threshold_a_lever_without_effect_has_no_false_crossings():
    scenario = Scenario.of("combined").but({"area": threshold("combined", "area").r0_is_one})
    found = reaches(scenario, scenario.parameters)
    assert found["beta"].crossings == pytest.approx([16])
    for name in ("growth", "reinfection"):
        assert not found[name].moves_r0
        assert set(found[name].crossings) <= {scenario.parameters[name]}


def test_requirements_cut_the_range():
    # R0 would reach 1 at a death rate of about 5.8, far above the birth rate.
    assert threshold("sirvn", "d").crossings == ()
    assert len(threshold("sirvn", "d", {"b1": 9}).crossings) == 1
    assert bifurcation("sirvn", "d", between=(0.001, 1))["d"].max() < 0.018
    grid = parameter_map("sirvn", "b1", "d", y_between=(0.001, 0.04), points=12)
    assert (grid["r0"].isna() == (grid["b1"] <= grid["d"])).all()


def test_interventions_count_as_they_stand_at_the_horizon():
    lasting = Scenario.of("combined").but(changes=["10:beta=8"])
    undone = Scenario.of("combined").but(changes=["10:beta=8,until=20"])
    assert 2 * threshold(lasting, "area").r0_is_one == pytest.approx(
        threshold(undone, "area").r0_is_one
    )


@pytest.mark.parametrize(
    ("more", "count"),
    [
        ({}, 1),
        ({"rho": 1}, 2),
        ({"rho": 1e-4}, 2),
        ({"rho": 60}, 2),
        ({"k1": 0.53}, 1),
        ({"k2": 0.01}, 0),
    ],
)
def test_folds_match_the_closed_form(more, count):
    expected = svitr_folds(SVITR | more)
    assert len(expected) == count
    assert threshold("svitr", "area", SVITR | more).folds == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("name", ["area", "efficacy", "reinfection", "growth", "mu", "prevention"])
def test_the_contour_and_continuation_agree_on_a_fold_where_two_states_vanish(name):
    scenario = Scenario.of("combined").but(COMBINED)
    (fold,) = threshold(scenario, name).folds
    lever = ControlParameter(scenario, name)
    curves = continued_curves(lever, lever.scan(8))
    assert [at for each in curves for at in each.values[each.is_fold]] == pytest.approx(
        [fold], 1e-8
    )
    counts = [
        len(analyse(scenario, {name: fold * side}).equilibria) for side in (1 - 1e-7, 1 + 1e-7)
    ]
    assert sorted(counts) == [1, 3]


@pytest.mark.parametrize(
    ("model", "name", "values"),
    [("svitr", "area", SVITR), ("svitr", "k1", SVITR | {"rho": 1}), ("combined", "area", COMBINED)]
    + [(model, Scenario.of(model).model.declaration.headline[0], {}) for model in MODELS],
)
def test_each_branch_is_steady_and_as_stable_as_it_says(model, name, values):
    scenario = Scenario.of(model).but(values)
    for _, branch in bifurcation(scenario, name).groupby("branch"):
        point = branch.iloc[len(branch) * 2 // 3]
        at = scenario.parameters | {name: point[name]}
        state = point[list(scenario.model.compartments)].to_numpy(float)
        assert np.abs(by_hand.slope(model, at, state)).max() < 1e-10 * state.sum()
        nudges = 1e-7 * state.sum() * np.eye(len(state))
        jacobian = [
            by_hand.slope(model, at, state + each) - by_hand.slope(model, at, state - each)
            for each in nudges
        ]
        assert (np.linalg.eigvals(jacobian).real.max() < 0) == point["stable"]


def test_the_diagram_is_bistable_from_the_crossing_to_the_fold():
    scenario = Scenario.of("svitr").but(SVITR)
    found = find_bifurcation(scenario, "area")
    crossing = 3 * by_hand.r0("svitr", scenario.parameters)
    assert found.bistable == [pytest.approx((crossing, *svitr_folds(SVITR)))]
    assert sorted((each.kind, each.stable) for each in found.branches) == [
        (kind, stable) for kind in ("disease-free", "endemic") for stable in (False, True)
    ]


def test_imports_leave_no_disease_free_branch():
    assert set(bifurcation("svitr", "area", {"rho": 1})["kind"]) == {"endemic"}


@pytest.mark.parametrize("model", MODELS)
def test_a_map_holds_r0_and_the_long_run_incidence(model):
    scenario = Scenario.of(model)
    x, y = scenario.model.declaration.headline[:2]
    grid = parameter_map(model, x, y, measure="incidence", points=6)
    for point in grid.to_dict("records"):
        at = scenario.parameters | {x: point[x], y: point[y]}
        assert point["r0"] == pytest.approx(by_hand.r0(model, at), rel=1e-9)
        analysis = analyse(model, at)
        assert point["bistable"] == (analysis.verdict == "bistable")
        worst = list([each for each in analysis.equilibria if each.stable][-1].state.values())
        cases = scenario.model.output_rates(worst, at.values())[0]
        assert point["incidence_rate"] == pytest.approx(1e5 * cases / sum(worst), rel=1e-7)


@pytest.mark.parametrize("rho", [0, 1])
def test_the_bistable_region_lies_between_the_closed_form_bounds(rho):
    grid = parameter_map("svitr", "area", "vaccination_rate", SVITR | {"rho": rho})
    assert len(grid) == 100 * 100
    assert grid["bistable"].sum() > 300
    for rate, row in grid.groupby("vaccination_rate"):
        folds = svitr_folds(SVITR | {"rho": rho, "vaccination_rate": rate}) or [0]
        above = row["area"] > folds[0] if rho else row["r0"] < 1
        expected = above & (row["area"] < folds[-1])
        if rho and expected.any():
            # Just short of its fold, the upper state can give way to cycles.
            last = expected[expected].index[-1]
            at = SVITR | {"rho": rho, "vaccination_rate": rate, "area": row["area"][last]}
            expected[last] = analyse("svitr", at).equilibria[-1].stable
        assert (row["bistable"] == expected).all(), rate


def test_paths_in_a_bistable_plane_reach_both_stable_states():
    paths = phase_plane("svitr", "S", "I", SVITR)
    ends = paths.groupby("run")["I"].last()
    clear, _, endemic = (each.state["I"] for each in paths.attrs["equilibria"])
    assert list(ends.index) == list(range(9))
    assert {round(end / endemic, 2) for end in ends[1:]} == {clear, 1}


def test_the_first_path_is_the_scenario_itself():
    scenario = Scenario.of("veitr")
    own = phase_plane(scenario, "V", "E", starts=1).query("run == 0")
    expected = by_hand.trajectory(
        "veitr", scenario.parameters, scenario.start, own["time"].to_numpy()
    )
    assert pytest.approx(expected[:2], rel=1e-6) == own[["V", "E"]].to_numpy().T


def test_the_commands(cli):
    flags = [part for name, value in SVITR.items() for part in ("--set", f"{name}={value}")]
    found = cli("threshold", "svitr", "area", *flags).json
    assert found == {
        "r0_is_one": pytest.approx(2.6738, abs=1e-4),
        "crossings": [found["r0_is_one"]],
        "folds": pytest.approx(svitr_folds(SVITR)),
        "warnings": [],
        "notes": [],
    }
    assert cli("threshold", "combined", "efficacy").json["r0_is_one"] is None
    diagram = cli(
        "bifurcation", "svitr", "area", *flags, "--between", 2, 5, "--format", "json"
    ).json
    assert (diagram["range"], len(diagram["branches"])) == ([2, 5], 4)
    assert cli("bifurcation", "svitr", "area").out.startswith("branch,kind,stable,fold,area,r0,")
    rows = cli("map", "svitr", "area", "k1", "--points", 3).out.splitlines()
    assert (rows[0], len(rows)) == ("area,k1,r0,bistable", 10)
    grid = cli(
        "map", "svitr", "area", "k1", "--points", 2, "--x-between", 5, 10, "--format", "json"
    ).json
    assert grid["r0"][0][0] == pytest.approx(2 * grid["r0"][0][1])
    assert (
        len(cli("phase-plane", "svitr", "S", "I", "--starts", 2, "--format", "json").json["runs"])
        == 3
    )


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("threshold svitr aera", "did you mean 'area'"),
        ("threshold svitr area --set mu=0", "R0 is undefined"),
        ("bifurcation svitr area --between 5 2", "from low to high"),
        ("bifurcation svitr efficacy --between 0 2", "from 0 to 1"),
        ("bifurcation sirvn d --between 1 2", "at the other values"),
        ("map svitr area area", "two different parameters"),
        ("map svitr area k1 --points 5000", "from 2 to 300"),
        ("phase-plane svitr S S", "two different compartments"),
        ("phase-plane svitr S Q", "unknown compartment"),
        ("phase-plane svitr S I --starts 99", "from 1 to 24"),
    ],
)
def test_bad_input_is_refused_in_one_line(cli, command, cause):
    assert cause in cli(*command.split()).refusal


@pytest.mark.parametrize(
    "options", [{"measure": "deaths"}, {"x_between": 3}, {"x_between": (1, 2, 3)}]
)
def test_the_library_refuses_bad_options(options):
    with pytest.raises(InputError):
        parameter_map("svitr", "area", "k1", **options)


@pytest.mark.parametrize("model", MODELS)
def test_just_past_a_crossing_r0_is_below_one_at_a_round_value(model):
    scenario = Scenario.of(model)
    found = reaches(scenario, scenario.parameters)
    crossings = [(name, each) for name, reach in found.items() for each in reach.crossings]
    assert crossings
    for name, crossing in crossings:
        value = just_past(ControlParameter(scenario, name), crossing, 4)
        assert value == float(f"{value:.4g}") == pytest.approx(crossing, rel=3e-3), name
        assert by_hand.r0(model, scenario.parameters | {name: value}) < 1 - 1e-6, name


@pytest.mark.parametrize("steepness", [1e-12, 1, 1e12])
def test_a_closed_contour_names_each_edge_that_it_crosses(steepness):
    rows, columns = np.mgrid[-7:8, -6:7]
    heights = steepness * (25.0 - rows**2 - columns**2)  # the circle passes through 12 nodes
    heights[0, 0] = np.nan
    [(first, last)] = _crossed_edges(heights)
    assert (abs(last - first).sum(axis=0) == 1).all()
    assert ((heights[*first[::-1]] > 0) != (heights[*last[::-1]] > 0)).all()
    crossed = sum(np.diff(heights > 0, axis=axis).sum() for axis in (0, 1))
    assert first.shape[1] == crossed + 2  # a loop goes one point past its start
