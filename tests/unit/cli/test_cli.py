"""`tbdash run`, `analyse` and `models`."""

import io
import subprocess
import sys

import pandas as pd
import pytest

import tbdash
from tests.support import by_hand
from tests.support.sampling import MODELS
from tests.support.servers import ROOT


def test_run_as_json_with_the_unnamed_compartments_at_zero(cli):
    result = cli(
        "run",
        "svitr",
        "--set",
        "area=3",
        "--start",
        "S=900",
        "--start",
        "I=5",
        "--years",
        10,
        "--points",
        3,
        "--format",
        "json",
    ).json
    assert result["time"] == [0, 5, 10]
    parameters = tbdash.Scenario.of("svitr").parameters | {"area": 3}
    expected = by_hand.trajectory("svitr", parameters, [900, 0, 5, 0, 0], [0, 5, 10])
    assert by_hand.error_against_peaks(list(result["compartments"].values()), expected) < 1e-5
    assert {"incidence", "deaths_rate"} <= set(result["outputs"])


def test_run_is_csv_over_the_models_horizon_by_default(cli):
    frame = pd.read_csv(io.StringIO(cli("run", "pulmonary").out), index_col="time")
    pd.testing.assert_frame_equal(frame, tbdash.run("pulmonary"))
    assert frame.index[-1] == 120


def test_analyse(cli):
    result = cli("analyse", "svitr", "--preset", "bistable").json
    assert (round(result["r0"], 2), result["verdict"]) == (0.89, "bistable")
    assert [(each["kind"], each["stable"]) for each in result["equilibria"]] == [
        ("disease-free", True),
        ("endemic", False),
        ("endemic", True),
    ]


def test_listings(cli):
    listed = list(cli("models", "--format", "json").json)
    assert listed == list(tbdash.list_models().index)
    assert [each for each in listed if each in MODELS] == MODELS
    assert "resistance" in listed
    assert "Mangtani 2014" in cli("models", "combined").out
    assert tbdash.list_parameters("sirvn").loc["b2", "default"] == 0.2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("anlyse combined", "did you mean 'analyse'"),
        ("run combind", "did you mean 'combined'"),
        ("run", "MODEL"),
        ("run combined --set aera=3", "did you mean 'area'"),
        ("run combined --yeras 3", "did you mean '--years'"),
        ("run combined --set area", "name=value"),
        ("run combined --set area=1 --set area=2", "twice"),
        ("run combined --set area=0", "area must be from"),
        ("run combined --set area=1,000", "1000 or 1"),
        ("run combined --start Z=1", "unknown compartment"),
        ("run combined --start S=0", "empty"),
        ("run combined --years 1e9", "10000"),
        ("run combined --points 1e9", "200001"),
        ("run combined --points 2.5", "whole"),
        ("run combined --format xml", "invalid choice"),
        ("analyse sirvn --set d=0.5", "must be above d"),
        ("serve --port 99999", "--port"),
        ("--models nowhere models", "does not exist"),
    ],
)
def test_bad_input_exits_2_with_one_line(cli, arguments, cause):
    assert cause in cli(*arguments.split()).refusal


@pytest.mark.slow
def test_a_reader_that_stops_early_causes_no_traceback():
    command = [sys.executable, "-m", "tbdash", "run", "combined", "--points", "20000"]
    with subprocess.Popen(
        command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        assert process.stdout.readline().startswith(b"time,V,S")
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)
