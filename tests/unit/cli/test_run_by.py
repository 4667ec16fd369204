"""`tbdash run --by` and `tbdash.run(by=...)`, against the reference values for `national`."""

import io
import json

import numpy as np
import pandas as pd
import pytest

import tbdash
from tests.support.servers import ROOT

WITHOUT_BCG = json.loads((ROOT / "tests/support/national.json").read_text())[1]


@pytest.mark.slow
def test_each_age_has_its_own_counts_and_rates_per_100_000_of_itself(cli):
    assert WITHOUT_BCG["set"] == {"coverage": 0}
    flags = ["--set", "coverage=0", "--points", 26, "--by", "age"]
    printed = cli("run", "national", *flags, "--format", "json").json
    table = pd.read_csv(io.StringIO(cli("run", "national", *flags).out))
    frame = tbdash.run("national", {"coverage": 0}, points=26, by="age")
    assert list(printed["by"]) == ["0-4", "5-14", "15-49", "50+"]
    assert frame.index.names == ["age", "time"]
    for age, part in printed["by"].items():
        people = np.sum(list(part["compartments"].values()), axis=0)[WITHOUT_BCG["time"]]
        for output, by_age in WITHOUT_BCG["outputs_by_age"].items():
            key = f"{output}_rate"
            for rates in (part["outputs"][key], table[f"{key}[{age}]"], frame.loc[age][key]):
                given = np.array(rates)[WITHOUT_BCG["time"]]
                np.testing.assert_allclose(given, 1e5 * np.array(by_age[age]) / people, rtol=1e-6)
    for name, total in printed["compartments"].items():
        parts = [part["compartments"][name] for part in printed["by"].values()]
        np.testing.assert_allclose(np.sum(parts, axis=0), total)


def test_a_group_has_no_rates_while_it_is_empty(cli):
    flags = ["--change", "10:vaccination_rate=0.1", "--points", 6, "--format", "json"]
    new = cli("run", "national", "--by", "vaccine", *flags).json["by"]["new"]
    assert new["compartments"]["S"][:3] == new["outputs"]["incidence"][:3] == [0, 0, 0]
    assert [rate is None for rate in new["outputs"]["incidence_rate"]] == [True] * 3 + [False] * 3


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["national", "--by", "ages"], "did you mean 'age'?"),
        (["combined", "--by", "age"], "there are none to choose from"),
        (["sirvn", "--by", "age", "--as-printed"], "cannot go with --as-printed"),
    ],
)
def test_a_split_that_cannot_be_made_is_refused(cli, arguments, cause):
    assert cause in cli("run", *arguments).refusal
