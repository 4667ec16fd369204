"""The Model page, on a server with two workers."""

import random

import pytest
from axe_playwright_python.sync_playwright import Axe

import tbdash
from tbdash.models.catalog import minimal_text

MINIMAL = minimal_text()


def r0(beta=10, onset=0.005, cure=1, mu=0.02):
    """The minimal model's, by hand, to the digits shown."""
    return pytest.approx(beta * onset / (onset + mu) / (cure + mu), abs=0.006)


def checked(dashboard, state="good"):
    dashboard.page.locator(f'#editor[data-state="{state}"]').wait_for()
    return dashboard.settle()


def write(dashboard, text, state="good"):
    dashboard.page.locator(".cm-content").click()
    dashboard.page.keyboard.press("Control+a")
    dashboard.page.keyboard.insert_text(text)
    return checked(dashboard, state)


def downloaded(dashboard, name, role="button"):
    with dashboard.page.expect_download() as download:
        dashboard.page.get_by_role(role, name=name).first.click()
    return download.value


def test_the_picture_follows_the_typing_and_outlives_mistakes_and_reloads(dashboard, visitor):
    page, fetched = dashboard.page, []
    page.on("request", lambda request: fetched.append(request.url))
    dashboard.open()
    assert not [url for url in fetched if "codemirror" in url or "/editor/" in url]
    checked(dashboard.click("Model", "link"))
    assert checked(dashboard.click("Start from a minimal model")).r0 == r0()

    good = MINIMAL.replace("default = 10", "default = 4").replace("Latent", "<b>Waiting</b>")
    assert write(dashboard, good).r0 == r0(beta=4)
    assert "<b>Waiting</b>" in page.locator(".diagram").text_content()
    assert dashboard.plot("plot.data.length", "compartments") == 3

    bad = good.replace("onset * L", "onsett * L")
    line = bad[: bad.index("onsett")].count("\n") + 1
    write(dashboard, bad, "mistake")
    for _ in ("before a reload", "and after"):
        assert "did you mean 'onset'?" in page.locator("#editor-status").inner_text()
        dashboard.click(f"Line {line}")
        assert page.locator(".cm-lintRange-error").inner_text() == "onsett"
        assert dashboard.r0 == r0(beta=4)
        page.reload()
        checked(dashboard, "mistake")
    assert [each["id"] for each in Axe().run(page).response["violations"]] == []
    file = downloaded(dashboard, "Download")
    assert (file.suggested_filename, file.path().read_text()) == ("my-model.toml", bad)

    page.get_by_label("Start from").select_option("svitr")
    dashboard.settle().click("Return to my draft")
    checked(dashboard, "mistake")
    write(dashboard, good).click("Explore", "link").type("cure", "2")
    assert dashboard.r0 == r0(beta=4, cure=2)
    student = visitor(dashboard.url)
    assert student.open("?" + page.url.partition("?")[2]).r0 == r0(beta=4, cure=2)


def test_a_model_too_large_for_a_link_works_everywhere_in_its_browser(dashboard, visitor, tmp_path):
    page, file = dashboard.page, tmp_path / "large.toml"
    padding = "".join(f"# {random.Random(line).randbytes(40).hex()}\n" for line in range(200))
    file.write_text(MINIMAL.replace("default = 10", "default = 15") + padding, encoding="utf-16")
    checked(dashboard.open("model"))
    page.locator("#editor-file").set_input_files(file)
    page.get_by_text("this one does not fit").wait_for()
    dashboard.click("Explore", "link").click("Pin this scenario")
    page.reload()
    assert dashboard.settle().r0 == r0(beta=15) and len(page.url) < 300

    dashboard.hold("beta", 0.25)
    page.locator("#trajectories[data-live]").wait_for()
    page.mouse.up()
    beta = float(dashboard.settle().query["beta"])
    assert dashboard.r0 == r0(beta=beta)

    dashboard.click("Export")
    downloaded(dashboard, "Scenario file", "link").save_as(tmp_path / "saved.toml")
    assert tbdash.analyse(tbdash.load_scenario(tmp_path / "saved.toml")).r0 == r0(beta=beta)
    dashboard.click("Close").click("Share")
    assert "too large for this link" in page.locator("#share").inner_text()
    dashboard.click("Close").click("Uncertainty", "link")
    page.locator("[data-job] [data-run]").first.click()
    page.locator('[data-job][data-state="done"]').first.wait_for()
    assert "Left out" not in page.locator("main").inner_text()

    stranger = visitor(dashboard.url).open("?" + page.url.partition("?")[2])
    assert "ask for the model's file" in stranger.text("notice")
