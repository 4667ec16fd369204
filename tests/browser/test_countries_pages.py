"""From a country's figures to an intervention that reaches a milestone."""

import pytest

from tests.browser.test_accessibility import violations
from tests.support.jobs import job_result, run_job
from tests.support.who import write_files


def give(dashboard, name, path):
    dashboard.page.locator(f'[data-upload="{name}"] input[type=file]').set_input_files(path)
    dashboard.page.locator(f'[data-upload="{name}"] b', has_text=path.name).wait_for()
    dashboard.settle()


def choose(dashboard, key, option):
    dashboard.page.locator(f'select[data-key="{key}"]').select_option(option)
    dashboard.settle()


def test_a_preset_leads_to_a_plan_that_can_be_applied(phone):
    choose(phone.open("countries"), "view.country", "india")
    drawn = phone.traces("country-incidence")
    assert list(drawn["Data"]["y"]) == [237, 197, 187]
    assert drawn["End TB milestones"]["y"][-1] == pytest.approx(23.7, rel=0.01)
    assert not phone.scrolls_sideways()
    phone.click("What would it take?", "link")
    assert phone.text("plan").startswith("It can be reached")
    assert not phone.scrolls_sideways()
    phone.click("Apply as an intervention")
    assert phone.query["change"][-1].startswith("2026:prevention=")
    assert phone.text("plan").startswith("No change is needed")
    assert "Your own changes are already counted: " in phone.text("plan")


def test_without_prevention_the_page_says_why_not(dashboard):
    dashboard.open("targets").click("Nigeria", "link")
    dashboard.page.get_by_role("checkbox", name="Preventive treatment").uncheck()
    said = dashboard.settle().text("plan")
    assert said.startswith("It cannot be reached")
    assert "infected long before" in said
    assert "Apply" not in said
    dashboard.type("view.goal.from", "1990")
    assert (
        "from 2016 to 2035"
        in dashboard.page.locator('[data-message="view.goal.from"]').inner_text()
    )
    rows = run_job(dashboard, "levers").locator("tbody tr").all_inner_texts()
    assert [row.split(" (")[0] for row in rows if "Yes" in row] == ["Preventive treatment"]


def test_any_place_in_a_file_calibrates_in_one_step(dashboard, tmp_path):
    burden, outcomes, bcg = write_files(tmp_path)
    give(dashboard.open("countries"), "data", bcg)
    assert "no column e_inc_100k" in dashboard.page.locator(".warning").first.inner_text()
    give(dashboard, "data", burden)
    choose(dashboard, "view.data.place", "Unknown")
    assert "no incidence for 'Unknown'" in job_result(dashboard, "calibrate").inner_text()
    choose(dashboard, "view.data.place", "Arcadia")
    assert "incidence in Arcadia" in job_result(dashboard, "calibrate").inner_text()
    dashboard.unfold("Add treatment success")
    give(dashboard, "outcomes", outcomes)
    assert "72%" in job_result(dashboard, "calibrate").inner_text()
    dashboard.click("Apply to the sliders", "link")
    assert [dashboard.query[key] for key in ("calendar", "success", "baseline")] == [
        "2000",
        "0.72",
        "1",
    ]
    drawn = dashboard.traces("outputs")
    assert drawn["End TB: incidence"]["y"][-1] == pytest.approx(30 * 0.96**15, rel=0.02)
    dashboard.unfold("Why some sliders do little here")
    assert "Area has no effect here" in dashboard.page.locator("main").inner_text()


def test_a_scenario_without_a_calendar_can_be_given_one(dashboard):
    dashboard.open("targets?model=veitr&change=5:r=1")
    dashboard.click("Or keep this scenario, and start it in 2015", "link")
    assert (dashboard.query["calendar"], dashboard.query["change"]) == ("2015", "2020:r=1")
    assert "BCG efficacy" in dashboard.page.locator("fieldset.bundle").inner_text()
    assert "2035" in dashboard.text("plan")


def test_a_plan_passes_axe(dashboard):
    assert violations(dashboard.open("targets?model=combined&preset=india")) == []


def test_the_targets_tab_takes_the_country_just_chosen_unless_one_is_on_the_sliders(dashboard):
    choose(dashboard.open("countries"), "view.country", "nigeria")
    assert dashboard.click("Targets", "link").query["preset"] == "nigeria"
    choose(dashboard.click("Countries", "link"), "view.country", "india")
    assert dashboard.click("Targets", "link").query["preset"] == "nigeria"


def test_a_plan_names_the_intervention_that_it_replaces(dashboard):
    said = dashboard.open("targets?preset=india&change=2030:prevention=0.01").text("plan")
    assert "takes the place of: From 2030: Preventive treatment becomes 0.01." in said


def test_a_baseline_on_another_model_leaves_the_plan_alone(dashboard):
    said = dashboard.open("targets?preset=india&pin.1.model=svitr&baseline=1").text("plan")
    assert said.startswith("It can be reached")
