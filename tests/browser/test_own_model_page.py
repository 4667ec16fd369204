import pytest

from tests.support.own_model import models_folder, strains_r0
from tests.support.servers import gunicorn


def test_the_guides_model_has_sliders_a_preview_presets_and_pins(visitor, tmp_path):
    with gunicorn({"TBDASH_MODELS": str(models_folder(tmp_path))}, workers=1) as server:
        dashboard = visitor(server.url).open()
        dashboard.page.get_by_label("Model").first.select_option(
            label="Two strains: drug resistance"
        )
        assert dashboard.settle().r0 == pytest.approx(strains_r0(), abs=5e-4)
        assert "Drug-resistant TB (DR)" in dashboard.traces()
        before = dashboard.traces()["Drug-resistant TB (DR)"]["y"]

        dashboard.hold("fitness", 0.8)
        dashboard.wait_until("() => document.querySelector('#trajectories[data-live]')")
        previewed = dashboard.traces()["Drug-resistant TB (DR)"]["y"]
        dashboard.page.mouse.up()
        fitness = float(dashboard.settle().query["fitness"])
        assert fitness == pytest.approx(0.8, abs=0.02)
        assert dashboard.r0 == pytest.approx(strains_r0(fitness=fitness), abs=5e-4)
        assert previewed != before
        assert previewed == pytest.approx(
            dashboard.traces()["Drug-resistant TB (DR)"]["y"], rel=1e-3
        )

        dashboard.click("Compare", role="link").click("Pin this scenario")
        dashboard.page.get_by_label("Preset").select_option("unfit")
        assert dashboard.settle().query["pin.1.fitness"] == f"{fitness:g}"
        dashboard.click("Explore", role="link")
        assert dashboard.r0 == pytest.approx(strains_r0(treatment=2, fitness=0.1), abs=5e-4)
        assert "dies out" in dashboard.text("verdict")
        dashboard.page.close()
