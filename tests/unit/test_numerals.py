import pytest
from hypothesis import given
from hypothesis import strategies as st

from tbdash import InputError
from tbdash.numerals import (
    exact,
    in_brief,
    in_full,
    number_within,
    parse_number,
    percent,
    readable,
    readable_r0,
)


@pytest.mark.parametrize(
    ("typed", "value"),
    [
        ("0,5", 0.5),
        ("0,500", 0.5),
        (" .5 ", 0.5),
        ("1e6", 1e6),
        ("1,000,000", 1e6),
        ("1 000", 1000),
        ("1,234.5", 1234.5),
        ("1 234,5", 1234.5),
        ("1234,567", 1234.567),
        ("−2", -2),
        ("80%", 0.8),
        ("7 %", 0.07),
        ("12,5%", 0.125),
        ("4.1 billion", 4.1e9),
        ("2 Million", 2e6),
        ("50k", 5e4),
    ],
)
def test_numbers_as_people_type_them(typed, value):
    assert parse_number(typed, "x") == value


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("1,000", "mean 1000 or 1\\?"),
        ("", "empty"),
        ("abc", "number"),
        ("%", "number"),
        ("5%%", "number"),
        ("1e308 million", "finite"),
        ("nan", "number"),
        ("1e999", "finite"),
        ("1_0", "number"),
        (True, "number"),
        (None, "number"),
        (10**400, "finite"),
    ],
    ids=lambda each: str(each)[:12],
)
def test_anything_else_is_refused(typed, cause):
    with pytest.raises(InputError, match=cause):
        parse_number(typed, "x")


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_exact_text_reads_back(value):
    assert parse_number(exact(value), "x") == value


def test_readable_numbers():
    assert [readable(each, 6) for each in (1000, 1234.5, 78780000)] == [
        "1,000",
        "1,234.5",
        "78,780,000",
    ]
    assert [readable(each) for each in (1234567.8, 99.99, 12.345, 0.00123456, 1.5e-12, 0)] == [
        "1,234,568",
        "100",
        "12.3",
        "0.00123",
        "1.5e-12",
        "0",
    ]
    assert [readable_r0(each) for each in (1.53763, 1.00004, 0.99996, 1)] == [
        "1.538",
        "1.00004",
        "0.99996",
        "1.000",
    ]


def test_percentages_have_two_digits_but_never_round_up_to_all():
    shares = (0, 0.00031, 0.0894, 0.733, 0.9949, 0.9971, 0.99964, 1, 1.004, 12.34)
    assert " ".join(map(percent, shares)) == "0% 0.031% 8.9% 73% 99% 99.7% 99.96% 100% 100% 1,234%"


def test_settings_as_people_write_them():
    settings = [(0.07, "share"), (1 / 3, "share"), (4.101e9, ""), (1234567, ""), (12500, "")]
    assert [in_brief(*each) for each in settings] == [
        "7%",
        "33.33%",
        "4.101 billion",
        "1.235 million",
        "12,500",
    ]
    assert [in_full(*each) for each in settings[2:]] == ["4.101 billion", "1,234,567", "12500"]


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_setting_in_full_reads_back(value):
    assert parse_number(in_full(value), "x") == value


def test_a_count_is_not_a_percentage():
    with pytest.raises(InputError, match="area must be a plain number, not the percentage '80%'"):
        number_within("80%", 1, 1e9, "area")
