"""Any formula, link or model file gives a result or a clear refusal, never a traceback."""

from contextlib import suppress

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from tbdash import InputError, Scenario
from tbdash.figures.typesetting import formula, symbol
from tbdash.links.link import read_link, write_link
from tbdash.models.formula import parse_formula
from tbdash.models.loader import parse_model
from tbdash.models.translation import Translator
from tbdash.web.callbacks.update import update_page
from tbdash.web.site import all_pages, known_view_keys
from tests.support import model_fuzzer
from tests.support.servers import ROOT

NUMBERS = st.sampled_from(
    ["0", "1", "2", "0.5", "-1", "64", "1e-300", "1e300", "1e-6", "1000", "1e9", "nan", "1,000", ""]
)
FORMULAS = st.recursive(
    st.sampled_from(["S", "a", "zz", "1j", "()"]) | NUMBERS,
    lambda part: (
        st.builds("({} {} {})".format, part, st.sampled_from(["+", "-", "*", "/", "**", "%"]), part)
        | st.builds("{}({})".format, st.sampled_from(["exp", "log", "sqrt", "-"]), part)
        | st.builds("{}({}, {})".format, st.sampled_from(["max", "min"]), part, part)
    ),
    max_leaves=12,
)
KEYS = [
    "model",
    "preset",
    "area",
    "mu",
    "beta",
    "b1",
    "d",
    "rho",
    "years",
    "calendar",
    "start",
    "start.S",
    "start.I",
    "change",
    "name",
    "baseline",
    "v",
]
WORDS = st.sampled_from(["svitr", "sirvn", "bistable", "endemic", "numbers", "none", "area", "I"])
CHANGES = st.builds(
    "{}:{}={},ramp={},until={}".format, NUMBERS, st.sampled_from(KEYS), NUMBERS, NUMBERS, NUMBERS
)
VALUES = NUMBERS | WORDS | CHANGES | st.text(max_size=8)


def queries(keys):
    pair = st.builds(
        "{}{}={}".format,
        st.sampled_from(["", "", "", "pin.1.", "pin.9."]),
        st.sampled_from(keys),
        VALUES,
    )
    return st.lists(pair, max_size=8).map("&".join)


@pytest.mark.slow
@settings(max_examples=1500)
@given(FORMULAS | st.text(max_size=30))
def test_formulas(text):
    state, parameter = sympy.symbols("y0 p0")
    try:
        expression = parse_formula(text, {"S": state, "a": parameter})
    except InputError as error:
        assert "\n" not in str(error)
        return
    kernel = Translator([state], [parameter]).kernel([expression, expression.diff(state)])
    assert kernel([2], [3]).shape == (2,)
    assert "<" in formula(text, {"S": symbol("S"), "a": symbol("a")})


@pytest.mark.slow
@settings(max_examples=1000)
@given(queries(KEYS) | st.text())
def test_whatever_a_link_opens_as_is_a_link_without_faults(query):
    link, _ = read_link(query)
    assert read_link(write_link(link)) == (link, {})


@settings(max_examples=250)
@given(
    st.sampled_from([page.path for page in all_pages()]),
    queries([*KEYS, *(f"view.{key}" for key in known_view_keys())]),
)
def test_every_page_answers_any_address(path, query):
    assert update_page({"serial": 1, "path": path, "query": query})["regions"]["main"][1]


LINES = (ROOT / "tbdash/models/sirvn.toml").read_text(encoding="utf-8").splitlines()


@pytest.mark.slow
@settings(max_examples=300)
@given(
    st.integers(0, len(LINES) - 1),
    st.none()
    | NUMBERS
    | FORMULAS.map('"{}"'.format)
    | st.sampled_from(["[]", "{}", "true", "[1, 0]", '"I"', "inf"]),
)
def test_a_model_file_with_one_line_spoiled(number, value):
    line = "" if value is None else f"{LINES[number].partition('=')[0]}= {value}"
    content = "\n".join([*LINES[:number], line, *LINES[number + 1 :]])
    with suppress(InputError):
        assert Scenario.of(parse_model("spoiled", content.encode())).years > 0


@pytest.mark.slow
def test_a_model_file_with_strata_spoiled():
    """The later seeds found faults in long campaigns."""
    seeds = [*range(4, 64), 2304, 5003, 5027, 5156, 5523, 5585, 5948]
    outcomes = {model_fuzzer.try_out(model_fuzzer.spoiled(seed)) for seed in seeds}
    assert {"refused", "solved, also with a stratum more"} <= outcomes
