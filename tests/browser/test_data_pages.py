"""Giving a file, answering what it leaves open, and fitting to it."""

import base64
import gzip

import pytest
from axe_playwright_python.sync_playwright import Axe

from tbdash import run
from tbdash.web.components.upload import PAGE_LIMITS
from tests.support.jobs import job_panel, run_job, start_job
from tests.support.servers import gunicorn
from tests.support.tables import CASES, CLEAN, TABLES, YEARS, burden, xlsx

DROP = """(box, text) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], "dropped.csv"));
    box.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""
PASTE = """(text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    document.body.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
}"""


def box(dashboard):
    return dashboard.page.locator('[data-upload="data"]')


def holding(dashboard, name):
    box(dashboard).get_by_text(name, exact=True).wait_for()
    return dashboard.settle()


def give(dashboard, content, name="table.csv"):
    content = content.encode() if isinstance(content, str) else content
    with dashboard.page.expect_file_chooser() as chooser:
        box(dashboard).locator("[data-choose]").click()
    chooser.value.set_files({"name": name, "mimeType": "text/csv", "buffer": content})


def choose(dashboard, content, name="table.csv"):
    give(dashboard, content, name)
    return holding(dashboard, name)


def pick(dashboard, key, value):
    dashboard.page.locator(f'select[data-key="{key}"]').select_option(value)
    return dashboard.settle()


def rows(dashboard, table="data-table"):
    return [line.split("\t") for line in dashboard.text(table).strip().splitlines()[1:]]


def main_text(dashboard):
    return dashboard.page.locator("main").inner_text()


def violations(dashboard):
    return [each["id"] for each in Axe().run(dashboard.page).response["violations"]]


def test_a_file_is_shown_as_a_table_and_a_plot_and_stays_in_the_tab(dashboard):
    choose(dashboard.open("data"), burden())
    assert "3 places" in main_text(dashboard)
    pick(dashboard, "view.data.place", "Namibia")
    assert rows(dashboard)[0] == ["2010", "200", "190", "220"]
    assert dashboard.traces("data-series")["Data"] == {"x": YEARS, "y": [200, 199, 198, 197]}
    pick(dashboard, "view.data.column", "e_inc_num")
    dashboard.page.reload()
    assert rows(holding(dashboard, "table.csv"))[0] == ["2010", "4000"]
    holding(dashboard.click("Fit a model", "link"), "table.csv")
    assert dashboard.traces("guess-0")["Data"]["y"] == [200, 199, 198, 197]
    dashboard.click("Remove")
    assert not any(key.startswith("view.data") for key in dashboard.query)
    assert dashboard.page.evaluate("sessionStorage.length") == 0


def test_dropping_and_pasting(dashboard):
    box(dashboard.open("data")).evaluate(DROP, CLEAN)
    assert [int(value) for _, value in rows(holding(dashboard, "dropped.csv"))] == CASES
    dashboard.page.evaluate(PASTE, "Year\tCases\n2001\t7\n2002\t8\n")
    assert rows(holding(dashboard, "pasted cells")) == [["2001", "7"], ["2002", "8"]]
    dashboard.unfold("Paste from a spreadsheet")
    box(dashboard).locator("textarea").fill("2003\t9,5\n2004\t9")
    dashboard.click("Read these cells").page.get_by_role("cell", name="9.5").wait_for()


def test_the_page_asks_and_the_next_file_starts_afresh(dashboard):
    choose(dashboard.open("data"), "year;cases\n2010;1,234\n2011;2,500\n2011;1,500\n")
    assert violations(dashboard) == []
    dashboard.click("1,234 is 1234").click("Add them up")
    assert rows(dashboard) == [["2010", "1234"], ["2011", "4000"]]
    choose(dashboard, "year;cases\n2010;5,678\n", "next.csv")
    assert "Which is meant?" in main_text(dashboard)


def test_a_link_without_its_file_says_what_to_do_and_keeps_its_choices(dashboard):
    dashboard.open("data?view.data.place=vnm")
    assert "Choose the same file" in main_text(dashboard)
    assert rows(choose(dashboard, burden()))[0][1] == "300"


def test_bad_files_are_refused_and_a_files_text_stays_text(dashboard):
    markup = "<img src=x onerror=alert(1)>"
    choose(dashboard.open("data"), f"year,{markup}\n2010,1\n2011,2\n", f"{markup}.csv")
    assert dashboard.page.locator("#data-series .ytitle").text_content() == markup
    give(dashboard, bytes(PAGE_LIMITS.unpacked + 1), "huge.csv")
    box(dashboard).get_by_text("larger than the page's limit of 25 MB").wait_for()
    assert rows(dashboard) == [["2010", "1"], ["2011", "2"]]
    assert "is a PDF" in main_text(choose(dashboard, "%PDF-1.7", "report.pdf"))


def test_a_large_workbook_travels_once_and_then_as_text(dashboard):
    table = [
        ["place", "year", "x"],
        *([f"P{n}", 2000 + k, n + 0.125] for n in range(200) for k in range(20)),
    ]
    sent = []
    dashboard.page.on("request", lambda each: each.url.endswith("/uploads") and sent.append(each))
    choose(dashboard.open("data"), xlsx({"Data": table}), "book.xlsx")
    pick(dashboard, "view.data.place", "P7")
    _workbook, attachment = (each.post_data for each in sent)
    assert gzip.decompress(base64.b64decode(attachment.partition(":")[2])).startswith(
        b"place\tyear"
    )
    assert rows(dashboard)[0] == ["2000", "7.125"]


def test_a_fit_is_applied_to_the_sliders_and_the_server_keeps_nothing(visitor, tmp_path):
    frame = run("sirvn", {"beta": 8, "gamma": 0.7}, years=8, points=17)[["I"]]
    with gunicorn({"TBDASH_JOB_DIR": str(tmp_path)}, workers=1) as server:
        dashboard = visitor(server.url).open("fit?model=sirvn")
        choose(dashboard, frame.rename(columns={"I": "confidential"}).to_csv(), "secret.csv")
        pick(dashboard, "view.data.is.confidential", "I_count")
        dashboard.page.locator('[data-key="view.fit.free.gamma"]').check()
        dashboard.settle().type("beta", "4")
        run_job(dashboard, "fit")
        assert [float(row[1]) for row in rows(dashboard, "estimates")] == [8, 0.7]
        traces = dashboard.traces("fit-0")
        assert traces["Fitted model"]["y"] == pytest.approx(traces["Data"]["y"], rel=1e-4)
        dashboard.click("Apply to the sliders", "link")
        assert float(dashboard.query["beta"]) == pytest.approx(8, rel=1e-5)
        assert float(dashboard.box("gamma").input_value()) == pytest.approx(0.7, rel=1e-5)
        kept = b"".join(path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())
        assert b"secret.csv" not in kept + server.log.read_bytes()
        assert b"Fitted model" not in kept


def test_the_example_is_fitted_on_a_phone_with_plain_warnings(phone):
    holding(phone.open("fit").click("Try an example"), "an example, made up from the model")
    start_job(phone, "fit")
    phone.click("Cancel")
    assert job_panel(phone, "fit").get_attribute("data-state") == "cancelled"
    phone.open("fit?view.fit.start=given&view.fit.free.detection=0&view.fit.free.area=1")
    result = run_job(holding(phone, "an example, made up from the model"), "fit")
    assert "cannot tell" in result.inner_text()
    assert not phone.scrolls_sideways()
    assert violations(phone) == []


def test_periods_and_notes_are_shown_before_the_fit(phone):
    choose(phone.open("data"), (TABLES / "part-year-label.csv").read_bytes())
    assert rows(phone)[-1] == ["2024 (Jan to Jun)", "Jan 2024 to Jun 2024", "420"]
    assert "2024 (Jan to Jun)" in phone.text("notes")
    assert not phone.scrolls_sideways()
    holding(phone.click("Fit a model", "link"), "table.csv")
    assert "2024 (Jan to Jun)" in phone.text("notes")
    choose(phone, (TABLES / "big-counts.csv").read_bytes(), "big.csv")
    assert "861,720 people" in phone.text("notes")
    phone.type("view.data.population", "174000000")
    assert phone.traces("guess-0")["Data"]["y"][0] == pytest.approx(50)
    assert phone.page.get_by_test_id("notes").count() == 0


def test_the_fit_page_asks_about_periods_and_units(dashboard):
    choose(dashboard.open("fit"), (TABLES / "part-year.xlsx").read_bytes(), "a.xlsx")
    assert violations(dashboard) == []
    dashboard.click("The total for its own period")
    assert len(dashboard.traces("guess-0")["Data"]["x"]) == 53
    choose(dashboard, "Year,Incidence\n2017,72.0\n2018,71.5\n2019,70.8\n", "next.csv")
    assert not any("flows" in key for key in dashboard.query)
    dashboard.click("Rates")
    assert dashboard.query["view.data.is.Incidence"] == "incidence_rate"
