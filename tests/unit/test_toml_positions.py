"""A mistake in a model file is marked where it was made."""

import pytest

import tbdash
from tbdash.toml_positions import position_of
from tests.support.model_fuzzer import STRATIFIED

# What is replaced, by what, the start of what is marked, and a part of the cause.
MISTAKES = [
    ('to = "yes"', 'to = "yess"', "yess", "did you mean 'yes'?"),
    ('rate = "0.05"', 'rate = "-0.05"', 'rate = "-0.05"', "negative"),
    ('{ age = "old", comp', '{ aeg = "old", comp', "aeg", "unknown stratum"),
    ('["S", "L"]', '["S", "Q"]', "Q", "unknown compartment"),
    ('{ hiv = "no" }', '{ hiv = "none" }', "none", "unknown hiv group"),
    ('hiv = "yes" }]', 'hiv = "ja" }]', "ja", "unknown hiv group"),
    ("start = [9, 1]", "start = [9, 1, 1]", "start", "there are 2 groups"),
    ('["1 / 15"]', '["1 / span"]', "span", "unknown name"),
    ('[1, "3 + beta / 10"]', "[1]", "frailty.hiv = [1]", "has 1 entries"),
    ("3 + beta / 10", "3 + betta / 10", "betta", "did you mean 'beta'?"),
    ("mix(meeting, I / N)", "meeting * I / N", "force", "is a mixing matrix"),
    ("[0.5, 0.5]]", "[0.5]]", "[0.5]", "row 2: has 1 entries"),
    ("[0.5, 0.5]]", '[0.5, "x"]]', '"x"', "must be a plain number"),
    ("default = [0.02, 0.01]", "default = [0.02, 7]", "default", "within the valid range"),
    ('by = "age"', 'by = "ages"', "ages", "did you mean 'age'?"),
    ('"0.2 * I"', '"0.2"', "rate", "multiply it by I"),
    ("total(I / frailty)", "I / frailty", "rate", "frailty differs by hiv"),
    ("new_infection", "new_infections", "new_infections", "did you mean 'new_infection'?"),
    ('from = "W"', 'form = "W"', "form", "did you mean 'from'?"),
    ('labels = ["W', 'lables = ["W', "lables", "did you mean 'labels'?"),
    ("100 * frailty", "100 * fraility", "fraility", "did you mean 'frailty'?"),
    ("5:screening", "5:screenig", "screenig", "did you mean 'screening'?"),
    ('rate = "200"', "rate = births", "rate = births", "put text and formulas in quotes"),
]


def mistake_in(text):
    with pytest.raises(tbdash.ModelError) as caught:
        tbdash.read_model(text)
    return str(caught.value), position_of(str(caught.value), text)


@pytest.mark.parametrize("fence", ["", "```toml\n"], ids=["plain", "pasted"])
@pytest.mark.parametrize(("old", "new", "marked", "cause"), MISTAKES)
def test_a_mistake_is_marked_on_its_line(old, new, marked, cause, fence):
    text = fence + STRATIFIED
    spoiled = text.replace(old, new, 1) + fence[:3]
    message, (line, begin, end) = mistake_in(spoiled)
    assert cause in message
    assert line == text[: text.index(old)].count("\n") + 1
    assert spoiled.split("\n")[line - 1][begin:end].startswith(marked)


@pytest.mark.parametrize(
    "text", ["", "a = " + "[" * 5000, "a" + ".a" * 40 + ' = "' + '\\"' * 30000]
)
def test_a_fault_of_the_whole_file_has_no_position(text):
    assert mistake_in(text)[1] is None


def test_a_files_own_words_are_not_taken_for_a_position():
    text = STRATIFIED.replace("5 * W", "(at line 1, column 1)")
    assert text.split("\n")[mistake_in(text)[1].line - 1] == 'rate = "(at line 1, column 1)"'
