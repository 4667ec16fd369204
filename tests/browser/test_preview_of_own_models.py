"""The browser's R0 and rates use the server's definitions, on models that differ from ours."""

import numpy as np
import pytest

import tbdash
from tbdash import Scenario
from tests.browser.test_preview import preview, previewed_error
from tests.support import by_hand, large_models
from tests.support.generated import generate
from tests.support.servers import ROOT, gunicorn

CASES = {
    "relapse": ({"beta": 5}, None),
    "unmarked": ({}, None),
    "closed": ({}, {"S": 999, "I": 1}),
    "groups": ({}, {"S1": 8990, "I1": 10, "I2": 300}),
    "two_strains": ({}, None),
    "growing": ({"pi": 0.016}, None),
    "air": ({}, None),
}


def test_its_r0_is_the_servers_or_is_left_to_it(visitor, tmp_path):
    for name in CASES:
        text = (ROOT / "tests/cases/models" / f"{name}.toml").read_text()
        text = text.replace("W = {", "W = { in_population = false,")
        (tmp_path / f"{name}.toml").write_text(text)
    for seed in range(0, 24, 3):
        (tmp_path / f"generated-{seed}.toml").write_text(generate(seed).toml())
    names = tbdash.add_models(tmp_path)
    tbdash.add_models(large_models.write_both(tmp_path))
    with gunicorn({"TBDASH_MODELS": str(tmp_path)}, workers=1) as server:
        dashboard = visitor(server.url).open()
        for name in names:
            values, start = CASES.get(name, ({}, None))
            scenario = Scenario.of(name).but(values, start=start)
            shown = preview(dashboard, scenario)
            assert shown["r0"] == pytest.approx(tbdash.analyse(scenario).r0, rel=1e-7), name
        assert preview(dashboard, Scenario.of("growing"))["r0"] is None
        rates = preview(dashboard, Scenario.of("air"))["others"][0]
        np.testing.assert_allclose(rates, tbdash.run("air").incidence_rate, rtol=2e-3)
        assert rates[-1] == pytest.approx(31_200, rel=1e-3)
        for moving in (0, 0.1):
            assert previewed_error(dashboard, Scenario.of("regions").but({"moving": moving})) < 1e-3

        dashboard.open("?v=1&model=stages&view.state=L7").hold("beta", 0.9)
        beta = float(dashboard.box("beta").input_value())
        assert dashboard.r0 == pytest.approx(large_models.stages_r0(beta), abs=5e-4)
        drawn, expected = dashboard.plot("plot.data[0].y"), tbdash.run("stages", {"beta": beta}).L7
        assert by_hand.error_against_peaks([drawn], [expected]) < 1e-3
        dashboard.page.close()
