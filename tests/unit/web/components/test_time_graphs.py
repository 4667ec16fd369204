"""The graphs of users' stratified and large models, as the Explore page sends them."""

import json

import numpy as np
import pytest

import tbdash
from tbdash.figures.eigenvalues import leading
from tbdash.links.link import Link, write_link
from tbdash.web.callbacks.update import Request, page_context, update_page
from tbdash.web.components import parts
from tests.support.large_models import REGIONS, write_both


@pytest.fixture(autouse=True)
def own_models(tmp_path):
    tbdash.add_models(write_both(tmp_path))


def explore(query):
    page, context = page_context(Request(serial=0, path="", query=f"v=1&{query}"))
    markup, figures = parts.render(page.render(context))
    return markup, figures, context.problems


def curves(figure):
    return {each["meta"].get("heading", each["name"]): each["y"] for each in figure["data"]}


def test_states_are_summed_until_they_are_split_and_labels_stay_text():
    whole, ages = tbdash.run("regions"), tbdash.run("regions", by="age")
    np.testing.assert_allclose(
        curves(explore("model=regions")[1]["compartments"])["Ill (I)"], whole.I
    )
    split = curves(explore("model=regions&view.by=age&view.shares=1")[1]["compartments"])
    old = ages.loc["old"]
    np.testing.assert_allclose(
        split["Infected: Age old"], (old.L + old.I) / (old.S + old.L + old.I)
    )
    markup, figures, _ = explore("model=regions&view.by=place&view.state=D")
    np.testing.assert_allclose(curves(figures["compartments"])["Dead (D)"], whole.D)
    assert "<img" not in markup + str(list(curves(figures["trajectories"])))
    assert "<b>" not in markup


def test_an_unknown_split_is_named_and_the_rest_is_shown():
    _, figures, problems = explore("model=regions&view.by=ages&view.state=Q")
    assert "did you mean 'age'" in problems["view.by"] and "view.state" in problems
    assert len(figures["compartments"]["data"]) == 4


@pytest.mark.slow
def test_too_many_states_are_summed_and_too_many_groups_thinned_in_so_many_words(tmp_path):
    markup, figures, _ = explore("model=stages")
    run = tbdash.run("stages")
    infected = run.filter(regex=r"^(L\d+|I)$").sum(axis=1)
    np.testing.assert_allclose(curves(figures["compartments"])["Infected"], infected)
    assert "120 states" in markup and len(figures["eigenvalues"]["data"][0]["x"]) < 10

    moved = tbdash.Scenario.of("stages").but({"beta": 3})
    assert write_link(Link(moved)) == "v=1&model=stages&beta=3", "its starts would fill a link"

    patches = json.dumps([f"p{number}" for number in range(25)])
    text = REGIONS.replace('["town", "camp"]', patches).replace('"town"', '"p0"')
    kept = [line for line in text.splitlines() if not line.startswith(("labels", "start"))]
    (tmp_path / "patches.toml").write_text("\n".join(kept).replace('"camp"', '"p1"'))
    tbdash.add_models(tmp_path)
    markup, figures, _ = explore("model=patches&view.by=place")
    drawn = [each for each in figures["trajectories"]["data"] if "live" in each["meta"]]
    assert "20 of its 25 groups" in markup and drawn[-1]["name"].endswith("p24")
    assert len({each["line"]["color"] for each in drawn}) == len(drawn) == 20


def test_the_leading_eigenvalues_keep_all_that_grow_and_part_no_pair():
    assert leading([9, 8, 7, 6, 5, 4, 3, -1, -2]) == [9, 8, 7, 6, 5, 4, 3]
    assert leading([-1, -2, -3, -4, -5, -6 + 1j, -6 - 1j, -7])[-2:] == [-6 + 1j, -6 - 1j]


def test_a_fold_gets_only_its_own_models_sliders():
    request = {"serial": 0, "path": "", "query": "v=1&model=regions"}
    markup = update_page(request | {"sliders": ["beta", "progression_old"]})["sliders"]
    assert markup.count("data-parameter") == 2 and 'data-parameter="progression_old"' in markup
    assert "refused" in update_page(request | {"sliders": ["area"]})
