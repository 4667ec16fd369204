"""The pages of analyses with 168 cells and 104 parameters, on a phone."""

import pytest

import tbdash
from tests.support.at_size import NATIONAL
from tests.support.jobs import run_job


def test_national_is_compared_by_age_and_its_thresholds_are_folded(phone):
    page = phone.open("compare?model=national&coverage=0").page
    page.locator('select[data-key="view.compare.within"]').select_option(label="Age: 0-4")
    phone.settle()
    assert "more deaths (74%)" in page.locator("#pinned .meaning").inner_text()
    expected = tbdash.compare("model=national&coverage=0", within="age:0-4")["final_incidence_rate"]
    ends = phone.plot("plot._fullData.map((each) => each.y.at(-1))", "overlay")
    assert sorted(ends) == pytest.approx(sorted(expected), rel=1e-4)
    assert not phone.scrolls_sideways()

    phone.open("thresholds?model=national")
    assert page.locator("main table:visible").count() == 1
    assert "Cost of" not in page.locator("main").text_content()
    assert "168 compartments" in page.locator("main").inner_text()
    phone.unfold("Transmission: 1 of 2")
    assert f"R0 is 1 at {28 / NATIONAL[0]['r0']:.4g}" in page.locator("main").inner_text()
    page.get_by_role("button", name="Set to 1.359: Living space").click()
    phone.settle()
    assert "just below 1" in page.locator("main .meaning").inner_text()
    assert not phone.scrolls_sideways()


def test_a_countrys_example_is_fitted_with_the_parameters_folded(phone):
    phone.open("fit?model=national&country=PER").click("Try an example")
    phone.page.get_by_text("Transmission (1 of 2 chosen)").wait_for()
    assert phone.page.locator('input[data-key^="view.fit.free."]:visible').count() == 0
    assert phone.box("view.fit.free.cost_bcg").count() == 0
    estimates = run_job(phone, "fit").get_by_test_id("estimates")
    assert "Transmission rate (beta)" in estimates.inner_text()
    assert not phone.scrolls_sideways()
