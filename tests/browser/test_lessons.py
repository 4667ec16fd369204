"""Lessons as a student takes them, and as a lecturer serves and prints them."""

import math
import re
import shlex
import sys

import pytest
from axe_playwright_python.sync_playwright import Axe

from tbdash.lessons.catalog import get_lesson
from tests.support.dashboard import PHONE
from tests.support.lessons import GUIDE, write_lesson
from tests.support.servers import ROOT, free_port, listening


def tap(student, name, role="button"):
    student.page.get_by_role(role, name=name).first.tap()
    return student.settle()


def predict(student, guess):
    student.page.get_by_label("Your best guess").fill(guess)
    return tap(student, "Predict")


def focused(student):
    return student.page.evaluate("document.activeElement.textContent")


def test_a_whole_lesson_by_touch_on_a_phone(phone):
    page = phone.open("lessons").page
    page.locator('[data-lesson="crowding"]').get_by_role("link", name="Start").tap()
    predictions = {1: "It doubles", 2: "40", 3: "still too small", 4: "It stays the same"}
    for number, step in get_lesson("crowding").solve().items():
        assert phone.settle().page.locator("[data-parameter], .graph").count() == 0
        (tap if step.choices else predict)(phone, predictions[number])
        assert "Not there yet" in phone.text("goal")
        (name,) = step.declared.after
        value, (low, high) = step.after.parameters[name], step.after.model.parameters[name].slider
        if step.after.model.parameters[name].log:
            value, low, high = map(math.log, (value, low, high))
        page.touchscreen.tap(*phone.point_on(name, (value - low) / (high - low)))
        phone.wait_until("() => document.querySelector('[data-testid=goal][data-met]')")
        graph, dock = (page.locator(each).bounding_box() for each in (".frame", "#headline"))
        assert graph["y"] + graph["height"] <= dock["y"]
        tap(phone.settle(), "Check my prediction")
        assert focused(phone) == ("✗ Not this time" if number == 2 else "✓ Right")
        assert phone.text("answer") == step.in_words(step.answer)
        assert not phone.scrolls_sideways()
        tap(phone, re.compile("Next step|Finish"), "link")
    assert "You have done 4 of 4, and predicted 3 right." in page.locator("main").inner_text()


def test_progress_stays_in_this_browser_until_it_is_forgotten(dashboard, visitor, server):
    page = dashboard.open("lessons/r0/1?view.lesson.guess=35&view.lesson.checked=1").page
    assert page.locator("[data-tick]").all_inner_texts() == ["✓ right", "", "", ""]
    dashboard.open("lessons").click("Continue", "link")
    assert "/lessons/r0/2?" in page.url
    assert "Continue" not in visitor(server.url).open("lessons").page.inner_text("main")
    page.once("dialog", lambda dialog: dialog.accept())
    dashboard.open("lessons").click("Forget my progress")
    assert "Continue" not in dashboard.open("lessons").page.inner_text("main")


def test_a_step_by_keyboard_and_its_link(dashboard, visitor, server):
    page = dashboard.open("lessons/r0/1").page
    word = page.locator(".term", has=page.get_by_role("button", name="R0", exact=True))
    word.get_by_role("button").press("Enter")
    assert "R nought" in word.inner_text()
    page.keyboard.press("Escape")
    assert word.inner_text() == "R0"
    box = page.get_by_label("Your best guess")
    box.fill("a third")
    box.press("Enter")
    assert "must be a number" in dashboard.settle().page.locator(".estimate").inner_text()
    assert box.input_value() == "a third"
    box.fill("33%")
    box.press("Enter")
    assert focused(dashboard.settle()) == "Stopping the chain"
    dashboard.slider("beta").press("Home")
    assert dashboard.settle().r0 == 0
    dashboard.click("Show me")
    other = visitor(server.url).open(page.url.removeprefix(server.url))
    assert other.r0 == dashboard.r0 == 0.961
    assert "You are there" in other.text("goal")
    page.go_back()
    assert dashboard.settle().r0 == 0


def test_a_held_slider_redraws_the_step_s_graph_without_the_server(dashboard):
    dashboard.open("lessons/crowding/1?view.lesson.guess=A")
    dashboard.page.wait_for_load_state("networkidle")
    peak = "Math.max(...plot.data[0].y)"
    before = dashboard.plot(peak, "lesson-graph-1")
    dashboard.hold("area", 0.35)
    dashboard.wait_until("() => document.querySelector('#lesson-graph-1[data-live]')")
    held = dashboard.plot(peak, "lesson-graph-1")
    assert "area" not in dashboard.query
    dashboard.page.mouse.up()
    assert held == pytest.approx(dashboard.settle().plot(peak, "lesson-graph-1"), rel=1e-3)
    assert held > 1.5 * before


def test_the_worksheet_prints_alone_and_dark_on_white(visitor, server):
    page = visitor(server.url, color_scheme="dark").open("lessons/r0/worksheet").page
    page.emulate_media(media="print")
    printed = page.inner_text("body")
    assert printed.startswith("What R0 means, and what it does not: worksheet")
    assert f"{server.url}lessons/r0" in printed
    assert "Print" not in printed
    assert page.locator(".sheet").evaluate("(it) => getComputedStyle(it).color") == "rgb(0, 0, 0)"
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) == 2


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_every_kind_of_page_is_accessible_on_a_phone(visitor, server, theme):
    student = visitor(server.url, PHONE, color_scheme=theme)
    checked = "r0/1?view.lesson.guess=30&view.lesson.checked=1"
    parts = ("", "r0/1", "r0/2", checked, "r0/summary", "r0/worksheet")
    for address in ("glossary", *(f"lessons/{each}" for each in parts)):
        found = Axe().run(student.open(address).page).response["violations"]
        assert [each["id"] for each in found if each["impact"] in ("serious", "critical")] == []
        assert not student.scrolls_sideways()


def test_the_guide_s_lesson_is_served_as_it_says(visitor, tmp_path):
    write_lesson(tmp_path / "my-lessons")
    port, arguments = free_port(), shlex.split(re.search("^tbdash (serve .*)", GUIDE, re.M)[1])
    command = [sys.executable, "-m", "tbdash", *arguments, "--port", port]
    with listening(command, port, {"PYTHONPATH": str(ROOT)}, cwd=tmp_path) as served:
        student = visitor(served.url).open("lessons/clinics")
        student.click("B. No").click("Show me").click("Check my prediction")
        assert student.text("mark") == "✓ Right"
        student.page.close()
