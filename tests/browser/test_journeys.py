"""Whole visits, from arriving to taking something away, on a laptop and on a phone."""

import json
import re
from contextlib import contextmanager
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest
from PIL import Image
from scipy.optimize import brentq

import tbdash
from tbdash.lessons.catalog import get_lesson
from tbdash.solver.integrate import VERSION
from tests.support import by_hand, who
from tests.support.dashboard import DESKTOP, PHONE
from tests.support.installing import CLEAN, install, repository, run, wheel
from tests.support.jobs import job_result, run_job
from tests.support.own_model import models_folder, strains_r0
from tests.support.servers import ROOT, free_port, gunicorn, listening
from tests.support.services import job_worker, nginx, redis_server

DEFAULTS = tbdash.Scenario.of("combined").parameters
SLOW_LINE = {"offline": False, "latency": 300, "downloadThroughput": 2e5, "uploadThroughput": 9e4}
HAS_PREVIEW = "() => performance.getEntries().some((each) => each.name.includes('/model/'))"
both_screens = pytest.mark.parametrize("device", [DESKTOP, PHONE], ids=["laptop", "phone"])


def r0_with(**values):
    return by_hand.r0("combined", DEFAULTS | values)


def outcome(dashboard, label):
    """A row of the comparison, as the first number in each cell that has one."""
    heading = dashboard.page.get_by_role("rowheader", name=label, exact=True)
    cells = dashboard.page.locator("#outcomes tr", has=heading).locator("td").all_inner_texts()
    return [float(cell.split()[0].replace(",", "")) for cell in cells if cell != "–"]


def choose(dashboard, key, option):
    dashboard.page.locator(f'select[data-key="{key}"]').select_option(option)
    return dashboard.settle()


def upload(dashboard, path):
    dashboard.page.locator('[data-upload="data"] input[type=file]').set_input_files(path)
    dashboard.page.locator('[data-upload="data"] b', has_text=path.name).wait_for()
    return dashboard.settle()


def download(dashboard, name, folder, role="link"):
    with dashboard.page.expect_download() as arriving:
        dashboard.click(name, role)
    arriving.value.save_as(path := folder / arriving.value.suggested_filename)
    return path


def intervene(dashboard, lever, value, year):
    form = dashboard.unfold("Interventions").page.locator("#new-change")
    form.get_by_label("What to change").select_option(lever)
    form.get_by_label("New value").fill(str(value))
    form.get_by_label("From year").fill(str(year))
    return dashboard.click("Add intervention")


def share(dashboard):
    link = dashboard.click("Share").page.input_value("#share-link")
    dashboard.click("Close")
    return link.removeprefix(dashboard.url)


def compare_vaccination_with_room(lecturer):
    lecturer.click("Thresholds", "link").page.get_by_role(
        "button", name=re.compile("Set to .*: Vaccination rate")
    ).click()
    lecturer.settle().click("Compare", "link").click("Pin this scenario").click("Reset")
    return lecturer.type("area", "2000").click("Pin this scenario")


@both_screens
def test_a_lecturer_finds_the_rate_that_ends_tb_and_shares_a_comparison(visitor, server, device):
    lecturer = visitor(server.url, device).open()
    assert "TB persists" in lecturer.text("verdict")
    compare_vaccination_with_room(lecturer)
    enough = brentq(lambda rate: r0_with(vaccination_rate=rate) - 1, 0, 1)
    # The first rate of four digits that is more than a hair past the threshold.
    assert float(lecturer.query["pin.1.vaccination_rate"]) == np.ceil(1e4 * enough + 0.1) / 1e4
    assert outcome(lecturer, "R0") == pytest.approx([r0_with(), 1, r0_with() / 2], abs=5e-4)
    usual, *others = outcome(lecturer, "Cases in all")
    averted = outcome(lecturer, "Cases averted")
    assert averted == pytest.approx([usual - each for each in others], abs=1)
    assert 0 < averted[0] < averted[1]
    assert "“Area 2,000” does best" in lecturer.page.inner_text(".meaning")
    assert not lecturer.scrolls_sideways()

    colleague = visitor(server.url).open(share(lecturer))
    assert outcome(colleague, "Cases averted") == averted
    assert colleague.traces("overlay") == lecturer.traces("overlay")


def test_a_student_on_a_slow_phone_finishes_a_lesson_and_saves_a_figure(dashboard, phone, tmp_path):
    link = share(compare_vaccination_with_room(dashboard.open()))
    line = phone.page.context.new_cdp_session(phone.page)
    line.send("Network.enable")
    line.send("Network.emulateNetworkConditions", SLOW_LINE)
    assert outcome(phone.open(link), "Cases averted") == outcome(dashboard, "Cases averted")
    drawing = ElementTree.parse(download(phone, "SVG: Incidence", tmp_path, "button"))
    assert {"Incidence", "Area 2,000"} <= set(drawing.getroot().itertext())

    page = phone.click("Lessons", "link").page
    page.locator('[data-lesson="r0"]').get_by_role("link", name="Start").tap()
    steps = get_lesson("r0").solve()
    for number, step in steps.items():
        if step.choices:
            phone.settle().click(step.in_words(step.answer))
        else:
            guess = 100 * (1 - 1 / r0_with()) if number == 1 else step.answer
            page.get_by_label("Your best guess").fill(f"{guess:.2f}")
            phone.click("Predict")
        assert "You are there" in phone.click("Show me").text("goal")
        assert phone.click("Check my prediction").text("mark").startswith("✓")
        assert not phone.scrolls_sideways()
        if number == len(steps):
            saved = download(phone, f"PNG: {step.declared.graphs[0].title}", tmp_path, "button")
            with Image.open(saved) as picture:
                assert picture.width > 1000
        phone.click("Finish" if number == len(steps) else "Next step", "link")
    assert f"and predicted {len(steps)} right" in page.inner_text("main")
    pinned = outcome(phone.click("Compare", "link"), "Cases in all")[1:3]
    assert pinned == outcome(dashboard, "Cases in all")[1:]


@pytest.fixture
def burden(tmp_path):
    """WHO's file and a country in it, or a made-up pair where the public data is absent."""
    for path in (ROOT.parent / "shared/data").glob("TB_burden_countries_*.csv"):
        return path, "Kenya"
    return who.write_files(tmp_path)[0], "Arcadia"


@both_screens
def test_an_analyst_calibrates_a_country_times_an_intervention_and_exports(
    visitor, server, device, burden, tmp_path
):
    path, place = burden
    analyst = upload(visitor(server.url, device).open().click("Data", "link"), path)
    choose(analyst, "view.data.place", place).click("Calibrate this country", "link")
    assert f"incidence in {place}" in job_result(analyst, "calibrate").inner_text()
    assert not analyst.scrolls_sideways()
    assert tbdash.from_link(share(analyst)).calendar == 2000
    unapplied = pd.read_csv(download(analyst.click("Export"), "CSV", tmp_path))
    assert set(unapplied.iloc[:, 0]) == {place}
    analyst.click("Close")
    assert analyst.click("Apply to the sliders", "link").chosen("preset") == place
    intervene(analyst, "detection", 4, 2028)
    assert set(analyst.plot("plot.layout.shapes.map((mark) => mark.x0 + mark.label.text)")) == {
        "2028 1"
    }
    assert analyst.page.get_by_text("Interventions (1)").count() == 1
    assert analyst.chosen("preset") == f"{place}, edited"
    [averted] = outcome(analyst.click("Compare", "link"), "Cases averted")
    sentence = analyst.page.inner_text(".meaning")
    assert analyst.page.get_by_role("button", name="Remove intervention").count() == 1
    assert not analyst.scrolls_sideways()

    results = pd.read_csv(download(analyst.click("Export"), "CSV", tmp_path))
    results.columns = [heading.partition(" (")[0] for heading in results.columns]
    runs = {name: rows.set_index("time") for name, rows in results.groupby("scenario")}
    usual = runs.pop(place)
    [acted] = runs.values()
    given = pd.read_csv(path).query("country == @place")
    modelled = np.interp(given.year + 0.5, usual.index, usual.incidence_rate)
    assert np.median(abs(modelled / given.e_inc_100k - 1)) < 0.05
    ratio = acted.incidence_rate / usual.incidence_rate
    np.testing.assert_allclose(ratio.loc[:2027.9], 1, rtol=1e-5)
    assert ratio.loc[2029:].max() < 0.9
    spared = usual.incidence_total.iloc[-1] - acted.incidence_total.iloc[-1]
    assert averted == pytest.approx(spared, abs=1)
    assert set(range(2000, 2036)) <= set(usual.index.round(9))
    later = usual.incidence_total.iloc[-1] - np.interp(2028, usual.index, usual.incidence_total)
    said = re.search(r"fewer cases[^.]*? \(([\d.]+)%\).* from 2028 to", sentence)
    assert said[1] == f"{100 * spared / later:.2g}"
    book = openpyxl.load_workbook(download(analyst, "Excel workbook", tmp_path))
    assert pytest.approx(averted, abs=1) in [
        cell for row in book["Comparison"].values for cell in row
    ]
    query = analyst.click("Close").click("Reset").query
    assert (query["beta"], query["change"]) == (query["pin.1.beta"], query["pin.1.change"])


def test_a_modeller_installs_the_wheel_and_gets_a_bifurcation_diagram(visitor, tmp_path):
    (tmp_path / "clone").mkdir()
    programs = install(wheel(repository(tmp_path / "clone"), tmp_path), tmp_path)
    models_folder(tmp_path)
    program = """import tbdash
tbdash.add_models("models")
print(tbdash.bifurcation("strains", "beta").to_json(orient="records"))"""
    table = pd.DataFrame(json.loads(run(programs / "python", "-Ic", program, cwd=tmp_path)))
    # The resistant strain alone lasts. R0 is in step with beta, and U/N settles at 1/R0.
    critical = 1.5 / strains_r0()
    lasting = table.query("kind == 'endemic' and stable and DR > 1").sort_values("beta")
    population = lasting.U + lasting.DS + lasting.DR
    np.testing.assert_allclose(lasting.U / population, critical / lasting.beta, rtol=1e-6)
    assert len(lasting) > 10

    port = free_port()
    command = [programs / "tbdash", "serve", "--models", "models", "--port", port]
    with listening(command, port, CLEAN, cwd=tmp_path) as server:
        for device in (DESKTOP, PHONE):
            modeller = visitor(server.url, device).open()
            modeller.page.get_by_label("Model").select_option(label="Two strains: drug resistance")
            assert modeller.settle().r0 == pytest.approx(strains_r0(), abs=5e-4)
            modeller.click("Thresholds", "link").click("Bifurcation", "link")
            choose(modeller, "view.bifurcation.x", "beta")
            assert f"below {critical:.4g}," in modeller.page.inner_text(".meaning")
            drawn = pd.DataFrame(modeller.traces("bifurcation")["Endemic, stable"]).dropna()
            points = drawn.sort_values("y").tail(len(lasting))
            np.testing.assert_allclose(points, lasting[["beta", "incidence_rate"]], rtol=1e-5)
            assert not modeller.scrolls_sideways()
            modeller.page.close()


def test_an_administrator_restarts_the_server_and_redis_in_the_middle_of_a_class(visitor, tmp_path):
    port, redis_port = free_port(), free_port()

    @contextmanager
    def hosted():
        with redis_server(redis_port) as redis:
            env = dict.fromkeys(["TBDASH_REDIS_URL", "TBDASH_BROKER_URL"], redis.url)
            env["TBDASH_PREFIX"] = "/tb"
            with job_worker(env, redis, tmp_path / "worker.log"), gunicorn(env, port):
                yield redis.client

    with nginx(tmp_path, port) as proxy:
        site = proxy.url + "tb/"
        with hosted() as redis:
            lecturer = compare_vaccination_with_room(visitor(site).open())
            student = visitor(site, PHONE).open(share(lecturer)).click("Explore", "link")
            analyst = upload(visitor(site).open("data"), who.write_files(tmp_path)[0])
            choose(analyst, "view.data.place", "Arcadia")
            averted = outcome(lecturer, "Cases averted")
            assert redis.keys(f"tbdash:{VERSION}:*")
            student.wait_until(HAS_PREVIEW)

        student.hold("area", 0.3)
        student.page.mouse.up()
        student.page.get_by_text("The server cannot be reached").wait_for()
        expected = r0_with(area=float(student.query["area"]))
        assert student.r0 == pytest.approx(expected, abs=5e-4)
        assert expected > r0_with()

        with hosted() as redis:
            assert student.settle().r0 == pytest.approx(expected, abs=5e-4)
            assert "cannot be reached" not in student.page.inner_text("body")
            assert outcome(student.click("Compare", "link"), "Cases averted")[:2] == averted
            assert outcome(lecturer.click("Reset"), "Cases averted") == averted
            calibrated = job_result(analyst.click("Countries", "link"), "calibrate")
            assert "incidence in Arcadia" in calibrated.inner_text()
            assert redis.keys(f"tbdash:{VERSION}:*")
            for each in (student, lecturer, analyst):
                each.page.close()
    student.errors[:] = [error for error in student.errors if "502" not in error]


def test_a_pinned_fitted_scenario_with_an_intervention_survives_a_link_a_file_and_each_page(
    dashboard, visitor, tmp_path
):
    truth, times = tbdash.Scenario.of("sirvn").but({"beta": 8}), np.linspace(0, 8, 17)
    infectious = by_hand.trajectory("sirvn", truth.parameters, truth.start, times)[1]
    pd.DataFrame({"time": times, "I": infectious}).to_csv(tmp_path / "survey.csv", index=False)
    run_job(upload(dashboard.open("fit?model=sirvn"), tmp_path / "survey.csv"), "fit")
    intervene(dashboard.click("Apply to the sliders", "link"), "gamma", 3, 2)
    dashboard.click("Pin this scenario").click("Compare", "link")
    [number] = [key.split(".")[1] for key in dashboard.query if re.match(r"pin\.\d\.change", key)]
    assert float(dashboard.query[f"pin.{number}.beta"]) == pytest.approx(8, rel=1e-4)
    acted = by_hand.r0("sirvn", truth.parameters | {"gamma": 3})
    assert outcome(dashboard, "R0")[-1] == pytest.approx(acted, abs=1e-3)

    def state(visit):
        keys = {key: text for key, text in visit.query.items() if not key.startswith("view.")}
        return keys, outcome(visit, "R0"), outcome(visit, "Cases in all"), visit.traces("overlay")

    before = state(dashboard)
    assert state(visitor(dashboard.url, PHONE).open(share(dashboard))) == before

    saved = download(dashboard.click("Export"), "Scenario file", tmp_path)
    other = visitor(dashboard.url).open("compare").click("Export")
    with other.page.expect_file_chooser() as choosing:
        other.page.get_by_role("button", name="Open a scenario file").click()
    choosing.value.set_files(saved)
    other.wait_until("() => location.search.includes('sirvn')")
    assert state(other.settle().click("Compare", "link")) == before

    for name in (
        *("Explore", "Thresholds", "Bifurcation", "Map", "Phase plane", "Uncertainty", "Chance"),
        *("Data", "Fit a model", "Countries", "Targets", "Papers", "Lessons", "Glossary"),
    ):
        assert other.click(name, "link").page.get_by_test_id("notice").count() == 0, name
    assert state(other.click("Compare", "link")) == before
