"""The equations and diagrams of stratified and long models."""

import re
from html import unescape

import numpy as np
import pytest

import tbdash
from tbdash import Scenario
from tbdash.analysis.simulation import simulate
from tbdash.figures.equations import equations
from tbdash.figures.flow_graph import group_graph
from tbdash.figures.typesetting import formula, symbol
from tbdash.models.catalog import get_model
from tests.support.large_files import districts_text, towns
from tests.support.lessons import rendered


def lines_of(markup):
    """Each equation as text, with a subscript after an underscore and a fraction's bar as /."""
    text = re.sub(r"<msub>(<mi>[^<]*</mi>)", r"\1_", str(markup))
    text = re.sub(r"<mspace.*?</mspace>|</t[dh]>", " ", text)
    lines = re.split(r'<div class="equation[ "][^>]*>|<tr>', text)
    return [unescape(re.sub(r"<[^>]+>", "", line)).strip() for line in lines]


def test_the_national_equations_mark_what_differs_by_group():
    legend, *lines = lines_of(equations(get_model("national")))
    assert "each of the 24 combinations g that can occur, which makes 168" in legend
    assert "mix(M, x)" in legend
    assert "within(" not in legend
    assert "exposure_g=1Unprotected1−bcg_infectionBCG1New vaccine" in lines
    assert "force_g=βA·exposure_g·mix(contacts,IN)" in lines
    assert "stop=tracing·prevention_efficacy" in lines
    susceptible = next(line for line in lines if line.startswith("dS_g"))
    assert "+c·birthsinto 0-4; Without HIV; BCG−(1−stop)·force_g·S_g" in susceptible
    assert susceptible.endswith("−(μ_g−migration_g) S_g+moves between groups")
    assert "HIV infection Without HIV → HIV, untreatedonly 15-49 hiv_incidence" in lines
    assert "ageing 5-14 → 15-49 ageing_5_14" in lines


def test_sums_shares_and_what_is_not_people_are_told_apart():
    markup = equations(towns())
    legend, *lines = lines_of(markup)
    assert all(f"{each}(" in legend for each in ("mix", "within", "total", "share of "))
    assert "dDdt=∑fatality_g·I_g" in lines
    assert "dWdt=total(crowding·I)−4 W" in lines
    recovered = next(line for line in lines if line.startswith("dR_g"))
    assert recovered.startswith("dR_gdt=share of(cure·I1+")
    assert "+∑0.5 R_gonly =prison; into town−0.5 R_gonly =prison" in recovered
    assert "<b>Children</b> 0.7 0.3" in lines
    assert "<b>" not in markup


def test_a_sum_of_hundreds_of_terms_is_typeset():
    names = {f"I{number}": symbol(f"I{number}") for number in range(900)}
    assert lines_of(formula(" + ".join(names), names))[0].endswith("I_898+I_899")


@pytest.mark.slow
def test_the_diagram_of_a_stratum_plays_its_groups_and_the_flows_between_them():
    context, markup = rendered("", "model=national&view.model=1&view.diagram=age")
    run, played = simulate(Scenario.of("national")), context.data["run"]
    assert np.sum(played["states"], axis=0) == pytest.approx(run.population)
    ends = [(each.name, each.source, each.target) for each in group_graph(run.model, "age").flows]
    flows = dict(zip(ends, played["flows"], strict=True))
    assert flows["births with BCG", None, "0-4"] == pytest.approx(0.9 * 14000)
    assert flows["ageing", "5-14", "15-49"] == pytest.approx(played["states"][1] / 10)
    assert "ageing: 15-49 to 50+" in markup


def test_the_national_page_states_its_limits_and_leads_to_a_row_for_each_source():
    assert "HIV is an input" in rendered("", "model=national")[1]
    assert "leaves out" not in rendered("")[1]
    markup = rendered("", "model=national&view.model=1")[1]
    assert markup.count("HIV is an input") == markup.count("<td>A world average of Prem 2021") == 1
    assert "<div>5-14: 0.081, 0.657, 0.4, 0.108</div>" in markup


@pytest.mark.slow
@pytest.mark.parametrize(("path", "opened"), [("", "&view.model=1"), ("model", "")])
def test_a_long_model_is_drawn_around_one_compartment(tmp_path, path, opened):
    (tmp_path / "districts.toml").write_text(districts_text())
    tbdash.add_models(tmp_path)
    context, markup = rendered(path, f"model=districts&view.compartment=L7{opened}")
    assert re.findall(r'<text class="name"[^>]*>(\w+)', markup) == ["S7", "L7", "I7"]
    assert not context.problems
