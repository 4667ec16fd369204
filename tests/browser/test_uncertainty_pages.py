import pytest
from axe_playwright_python.sync_playwright import Axe

from tbdash import Scenario
from tbdash.api.uncertainty import bands, sensitivity, stochastic
from tests.support.jobs import job_panel, run_job


def bars(dashboard, graph):
    trace = next(iter(dashboard.traces(graph).values()))
    labels = (label.replace("<br>", " ") for label in trace["y"])
    return dict(zip(labels, trace["x"], strict=True))


def assert_accessible(dashboard):
    dashboard.page.evaluate(
        "document.querySelectorAll('main details').forEach((x) => (x.open = true))"
    )
    assert Axe().run(dashboard.page).response["violations"] == []
    assert not dashboard.scrolls_sideways()


def test_elasticities_are_ranked_and_follow_the_sliders(dashboard):
    dashboard.open("sensitivity?model=veitr&efficacy=0.8")
    assert next(iter(bars(dashboard, "elasticities").items())) == (
        "BCG efficacy",
        pytest.approx(-4),
    )
    assert (
        "“BCG efficacy”: 1% more lowers it by 4%" in dashboard.page.locator(".meaning").inner_text()
    )
    dashboard.click("Table: What R0 depends on")
    assert dashboard.page.locator("#elasticities tbody tr").first.inner_text() == "BCG efficacy\t-4"
    dashboard.type("efficacy", "1")
    assert "R0 is 0" in dashboard.page.locator(".meaning").inner_text()


def test_edited_ranges_are_held_in_the_link_and_give_the_librarys_result(phone):
    phone.open("sensitivity?model=svitr&view.sens.vary=area,tau&view.sens.samples=64")
    phone.unfold("Edit the ranges").click("Stop varying Death from TB")
    phone.page.get_by_label("Add a parameter").select_option(label="Case detection")
    phone.settle().type("view.sens.high.area", "20").type("view.sens.low.area", "30")
    assert "must be below its high end" in phone.page.locator("#range-area").inner_text()
    phone.type("view.sens.low.area", "5")
    phone.page.get_by_label("Outcome").select_option("total_deaths")
    phone.open("sensitivity?" + phone.settle().page.url.partition("?")[2])

    same = {"vary": {"area": (5, 20), "k1": None}, "samples": 64}
    expected = sensitivity("svitr", outcome="total_deaths", **same)
    assert "“Area” matters most" in run_job(phone, "indices").inner_text()
    assert list(bars(phone, "sobol").values()) == pytest.approx(
        expected["total"].tolist(), rel=1e-5
    )
    assert bars(phone, "prcc")["Area"] == pytest.approx(expected["prcc"]["area"], rel=1e-5)
    run_job(phone, "bands")
    upper = phone.traces("output-bands")["Incidence, 95% to"]["y"][-1]
    assert upper == pytest.approx(
        bands("svitr", **same)["incidence_rate"]["high95"].iloc[-1], rel=1e-4
    )
    assert_accessible(phone)


def test_indices_that_rest_on_a_few_extreme_runs_come_with_a_warning(dashboard):
    dashboard.open("sensitivity?model=svitr&change=20:k1=2&view.sens.samples=128")
    words = run_job(dashboard, "indices").inner_text()
    assert "lies between almost 0 and" in words
    assert "The Sobol intervals are wide" in words


def test_faulty_ranges_in_a_link_are_left_out(dashboard):
    faults = "view.sens.low.b1=0.007&view.sens.high.d=0.008&view.sens.low.x=1&view.sens.vary=b1,d"
    dashboard.open(f"sensitivity?model=sirvn&{faults}")
    assert "must be above d" in dashboard.text("notice")
    assert "unknown parameter 'x'" in dashboard.text("notice")
    assert dashboard.box("view.sens.low.b1").input_value() == "0.0135"


def test_a_model_in_shares_asks_for_a_population_and_then_runs(phone):
    phone.open("chance?model=pulmonary&years=20")
    assert "choose a population" in phone.page.locator(".meaning").inner_text()
    assert job_panel(phone, "chance").count() == 0
    phone.click("A school of 500").page.get_by_label("How it starts").select_option("1")
    phone.settle().type("view.chance.cases", "500")
    assert "from 1 to 499" in phone.page.locator('[data-message="view.chance.cases"]').inner_text()
    phone.type("view.chance.cases", "2")

    expected = stochastic(Scenario.of("pulmonary").but(years=20), population=500, cases=2)
    extinct = expected.extinction["extinct"]
    assert f"in {200 * extinct.iloc[-1]:.0f} of 200 runs" in run_job(phone, "chance").inner_text()
    curves = phone.traces("extinction")
    assert curves["Nobody infected"]["y"] == pytest.approx((100 * extinct).tolist())
    assert curves["Branching theory"]["y"][0] == pytest.approx(100 * expected.branching_chance)
    assert phone.traces("runs")["Run 2"]["y"] == expected.runs["all_infected"][1].tolist()
    assert_accessible(phone)


def test_the_page_explains_a_scale_copy_and_refuses_too_much_work(dashboard):
    main = dashboard.open("chance?view.chance.method=exact").page.locator("main")
    assert "choose tau-leaping" in main.inner_text()
    assert job_panel(dashboard, "chance").count() == 0
    dashboard.click("A school of 500")
    assert "R0 stay as the sliders set them" in main.inner_text()
    assert job_panel(dashboard, "chance").count() == 1
