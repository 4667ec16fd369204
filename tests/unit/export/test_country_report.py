"""A country's report."""

import re
from html import unescape

import pytest
from openpyxl import load_workbook

import tbdash
from tbdash.export.report import report
from tbdash.links.link import read_link
from tbdash.text.costs import money


def report_of(query):
    return unescape(report(read_link(query)[0], f"http://tb.test/?{query}"))


def test_it_answers_the_links_target_and_holds_the_data_the_costs_the_limits_and_the_credit():
    page = report_of("country=KEN&screening=0.2&view.goal.measure=deaths&view.goal.year=2030")
    answer = re.search(r'<p class="verdict">(.*?)</p>', page)[1]
    assert "With your changes, the number of deaths in 2030 is down" in answer
    assert "of cases are found" in answer
    kenya = tbdash.country("KEN", {"screening": 0.2})
    for chart, measure in zip(
        re.findall(r"<figure>.*?</svg>", page), ("incidence", "deaths"), strict=True
    ):
        assert chart.count("<circle") == len(kenya.record.observed[f"{measure}_rate"].year)
    assert f"costs {money(tbdash.costs(kenya.scenario).extra_cost, 'US$')} more" in page
    for words in ("The plan. Against", "illustrative", "No back-test validates", *kenya.credits):
        assert words in page


def test_a_milestone_in_the_past_is_reported_and_not_planned_for():
    page = report_of("country=PRK&view.goal.year=2020")
    assert "The plan" not in page
    assert "the incidence rate in 2020 is" in page
    assert "WHO gives no estimate of incidence" in page


def test_a_country_can_be_set_against_a_scenario_without_a_calendar():
    assert "Years from the start" in report_of("country=KEN&pin.1.model=svitr&baseline=1")


def test_its_workbook_credits_who_and_starts_from_the_fitted_people(tmp_path):
    kenya = tbdash.country("KEN")
    tbdash.save(kenya.scenario, tmp_path / "kenya.xlsx", points=3)
    rows = list(load_workbook(tmp_path / "kenya.xlsx")["Assumptions"].values)
    assert any(kenya.credits[0] in str(row[-1]) for row in rows)
    starts = [row[3] for row in rows if row[1].startswith("start.")]
    assert sum(starts) == pytest.approx(sum(kenya.country.start))
