"""The sketch in the first HTML: its geometry, and figures that it must survive."""

import re

import numpy as np
import pytest

from tbdash.export.sketch import sketches
from tbdash.figures import style
from tbdash.figures.observed import data_points
from tbdash.web import site
from tbdash.web.callbacks.update import update_page

X = np.array([0.0, 5, 10])


def sketch_of(y, name="A", across=(0, 10), **axis):
    curve = style.curve(X, np.array(y, float), name, style.INK)
    axes = {"xaxis": style.axis("x", range=list(across)), "yaxis": style.axis("y", **axis)}
    return sketches({"only": style.figure([curve], **axes, showlegend=True)})["only"]


def path_in(markup):
    return re.search(r' d="([^"]*)"', markup)[1]


def test_points_lie_where_the_axes_put_them_and_a_gap_breaks_the_line():
    assert path_in(sketch_of([0, 4, 1], range=[0, 4])) == "M0 2000l0 0 1000 -2000 1000 1500"
    assert path_in(sketch_of([1, 0, 10], log=True, range=[0, 2])) == "M0 2000l0 0M2000 1000l0 0"


@pytest.mark.parametrize("axis", [{}, {"rangemode": "tozero"}, {"log": True}])
@pytest.mark.parametrize(
    "y", [[0] * 3, [7] * 3, [np.nan] * 3, [0, 1e-322, 0], [-1, np.inf, 1], [1e-300, 1, 1e300]]
)
def test_flat_empty_and_extreme_curves_are_drawn_with_finite_numbers(y, axis):
    assert not re.search(r"\b(nan|inf)\b", path_in(sketch_of(y, **axis)))


def test_an_empty_range_has_no_sketch_and_a_name_stays_text():
    assert sketch_of([1, 2, 3], across=(5, 5)) == ""
    assert "&lt;b&gt;" in sketch_of([1, 2, 3], name="<b>")


@pytest.mark.parametrize("page", site.all_pages(), ids=lambda page: page.title)
def test_every_page_can_be_asked_for_its_sketches(page):
    reply = update_page({"serial": 1, "path": page.path, "query": "area=700", "sketches": True})
    assert page.path not in ("", "compare") or "<path" in next(iter(reply["sketches"].values()))


def test_data_points_have_their_bars_cut_at_the_top_and_a_band_lies_between_its_edges():
    y = np.array([1.0, 2, 3])
    traces = [*style.band(X, y - 1, y, "B", "#123456"), data_points(X, y, y - 1, 2 * y, style.INK)]
    axes = {"xaxis": style.axis("x", range=[0, 10]), "yaxis": style.axis("y", range=[0, 4])}
    markup = sketches({"only": style.figure(traces, **axes)})["only"]
    band, _, _, bars, dots = re.findall(r' d="([^"]*)"', markup)
    assert band == "M0 2000l0 0 1000 -500 1000 -500 0 -500 -1000 500 -1000 500"
    assert bars == "M0 2000l0 0 0 -1000M1000 1500l0 0 0 -1500M2000 1000l0 0 0 -1000"
    assert dots == "M0 1500l0 0 0 0M1000 1000l0 0 0 0M2000 500l0 0 0 0"
