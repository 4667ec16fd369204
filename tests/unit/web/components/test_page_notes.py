"""What the pages say beside their results: realism, edits, levers, findings and captions."""

import csv
import re
import shutil
from html import unescape
from pathlib import Path
from urllib.parse import parse_qsl

import pytest

import tbdash
from tbdash import Scenario
from tbdash.analysis.outcomes import realism
from tbdash.analysis.simulation import simulate
from tbdash.links.link import Link, read_link, read_pairs, write_link
from tbdash.papers.catalog import all_papers
from tbdash.web import site
from tbdash.web.components import parts
from tbdash.web.components.edits import edits_since
from tbdash.web.context import PageContext
from tbdash.web.pages.thresholds import programme_levers
from tests.compatibility.surface import RELEASED
from tests.support.sampling import MODELS

CASES = Path(__file__).parents[3] / "cases" / "models"


def rendered(path, query=""):
    """The page's markup, and its figures."""
    page, rest = site.find_page(path)
    link, problems = read_link(page.adapt_query(rest, query))
    assert not problems
    markup, figures = parts.render(page.render(PageContext(link, path, rest)))
    return unescape(markup), figures


def test_the_limits_are_whos_highest_estimates(public_data):
    with (public_data / "TB_burden_countries_2025-11-27.csv").open(encoding="utf-8") as file:
        rates = [(row["year"], float(row["e_inc_100k"] or 0)) for row in csv.DictReader(file)]
    assert max(rate for _, rate in rates) == realism.HIGHEST_SINCE_2000
    assert max(rate for year, rate in rates if year == "2024") == realism.HIGHEST_IN_2024


@pytest.mark.parametrize("model", MODELS)
def test_every_model_has_a_realistic_scenario_in_which_tb_persists(model):
    scenario = realism.realistic_scenario(Scenario.of(model).model)
    assert tbdash.run(scenario).incidence_rate.between(50, 945).all()
    assert tbdash.analyse(scenario).verdict == "persists"


@pytest.mark.parametrize(
    ("path", "query", "words"),
    [
        ("", "model=sirvn", "than in any real country"),
        ("", "area=100", "than in any real country"),
        ("", "preset=crowded-camp", "than any country today"),
        ("compare", "model=svitr", "than in any real country"),
        ("papers/svitr", "", "than in any real country"),
        ("", "preset=india", None),
    ],
)
def test_a_run_beyond_whos_estimates_is_called_so(path, query, words):
    markup, _ = rendered(path, query)
    assert ("Try a realistic preset" in markup) == bool(words)
    assert words is None or words in markup


def test_a_country_is_not_promised_an_end_that_its_run_does_not_reach():
    settings = {"screening": 1, "prevention": 0.1}
    kenya = tbdash.country("Kenya", settings)
    assert tbdash.analyse(kenya.scenario).r0 < 1 < kenya.to_frame().incidence_rate.iloc[-1]
    markup, _ = rendered("", write_link(Link(kenya.scenario)))
    assert "TB dies out, but not soon" in markup


def test_a_target_that_the_sliders_already_meet_is_credited_to_them_and_costed():
    markup, _ = rendered("targets", "model=national&country=KEN&screening=2&prevention=0.3")
    assert "No change is needed beyond your own" in markup
    assert re.search(r'"plan-cost">[^<]* averts [^<]* DALYs', markup)


def test_an_outbreak_between_two_plotted_points_is_noticed():
    run = simulate(Scenario.of("sirvn").but(years=8000))
    assert run.outputs["incidence_rate"].max() < 945 < realism.highest_incidence(run)


@pytest.mark.parametrize(
    "query",
    [
        "efficacy=0.8&years=40&calendar=2000&start.I=5&start.S=9&change=2010:area=5",
        "start=endemic&change=3:area=5&change=4:detection=2",
        "preset=bistable&start=numbers&start.I=7",
        "preset=india&change=2015:detection=1.762,ramp=5&change=2030:detection=4",
        "area=5&beta=3&pin.1.beta=3&pin.1.efficacy=0.1&baseline=1",
    ],
)
def test_each_reset_undoes_one_edit_until_none_is_left(query):
    link = read_link(query)[0]
    edits = list(edits_since(link.origin, link.scenario))
    assert edits
    while edits:
        reset = edits[-1]["reset"]
        pairs = [pair for pair in parse_qsl(write_link(link)) if pair[0] not in reset]
        for key, texts in reset.items():
            pairs += [(key, text) for text in ([texts] if isinstance(texts, str) else texts or [])]
        link, problems = read_pairs(pairs, {})
        kept = [each["detail"] for each in edits[:-1]]
        edits = list(edits_since(link.origin, link.scenario))
        assert (problems, [each["detail"] for each in edits]) == ({}, kept)
    assert write_link(Link(link.scenario)) == write_link(Link(link.origin))


def test_without_r0_the_trajectories_are_still_drawn():
    markup, figures = rendered("", "model=svitr&mu=0")
    assert "No R0 and no verdict" in markup and "R0 is undefined" in markup
    assert {"trajectories", "compartments"} <= set(figures)
    assert "R0 is undefined" in figures["trajectories"]["layout"]["meta"]["caption"][0]


def test_a_population_that_grows_for_ever_has_curves_and_a_counter_keeps_growing(tmp_path):
    dead = (CASES / "dead.toml").read_text(encoding="utf-8")
    marked = re.sub(r"(?m)^D = {", "D = { in_population = false,", dead)
    (tmp_path / "dead.toml").write_text(marked, encoding="utf-8")
    shutil.copy(CASES / "growing.toml", tmp_path)
    tbdash.add_models(tmp_path)
    assert re.search(r"\(D\)</th>(<td>keeps growing</td>)+</tr>", rendered("", "model=dead")[0])
    markup, figures = rendered("", "model=growing")
    assert "grows for ever" in markup and figures["trajectories"]["data"]


def test_only_what_a_programme_can_do_is_a_lever_with_a_button():
    markup, _ = rendered("thresholds")
    levers, assumptions = markup.split("Assumptions: what")
    assert "Death from infectious TB" in assumptions and "<button" not in assumptions
    assert "Death" not in levers and "of the 8 levers" in levers
    assert re.search(r"Set to [\d.]+: Case detection", levers)


def test_a_file_that_marks_no_levers_has_its_headline_sliders_less_the_death_rates(tmp_path):
    text = (RELEASED / "models" / "strains.toml").read_text(encoding="utf-8")
    text = re.sub(r"headline = .*", 'headline = ["fatality", "beta"]', text)
    (tmp_path / "unmarked.toml").write_text(text, encoding="utf-8")
    tbdash.add_models(tmp_path)
    assert programme_levers(Scenario.of("unmarked").model) == ["beta"]


def test_each_papers_card_says_what_it_found_and_keeps_its_checks():
    cards = rendered("papers")[0].split("<section")[2:]
    for card, paper in zip(cards, all_papers().values(), strict=True):
        assert paper.finding in card and "data-outcome" in card


def test_a_comparisons_picture_describes_every_scenario():
    _, figures = rendered("compare", "area=500&pin.1.model=sirvn&pin.1.name=Cycles")
    assert figures["overlay"]["layout"]["meta"]["caption"] == (
        "“Defaults”: Combined model. No value changed. R0 = 1.538.",
        "“Cycles”: SIRVN: growth and cycles. No value changed. R0 = 12.472.",
        "“This scenario”: Combined model. Changed: Area 500. R0 = 3.075.",
    )
