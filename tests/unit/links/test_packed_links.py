import base64
import json
import zlib
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

import tbdash
from tbdash import InputError, Scenario
from tbdash.links.link import read_link
from tbdash.links.packed import pack_address
from tbdash.web.callbacks.update import Request, page_context, update_page

CHANGES = [f"{year}:k1={1 + year / 7}" for year in range(1, 30)]
SCENARIO = Scenario.of("svitr").but({"area": 3}, changes=CHANGES)
PACKED = pack_address(tbdash.to_link(SCENARIO))


def packed(content):
    return "packed.1=" + base64.urlsafe_b64encode(zlib.compress(content)).decode()


def test_a_long_link_shrinks_and_means_the_same_even_with_a_trackers_key():
    assert len(PACKED) < len(tbdash.to_link(SCENARIO)) / 2
    assert tbdash.from_link(PACKED) == tbdash.from_link(f"{PACKED}&utm_source=chat") == SCENARIO


def test_a_short_link_stays_readable_and_none_is_packed_twice():
    short = tbdash.to_link(Scenario.of("svitr"))
    padded = f"{PACKED}&name={'a' * 900}"
    assert (pack_address(short), pack_address(padded)) == (short, padded)


def test_a_papers_page_reads_the_model_inside():
    _, context = page_context(
        Request(serial=1, path="papers/svitr", query=PACKED.partition("?")[2])
    )
    assert (context.scenario, context.problems) == (SCENARIO, {})


def test_a_page_that_fails_spells_the_link_out_for_mending():
    query = "model=combined&preset=case-finding&start=endemic"
    reply = update_page({"serial": 1, "path": "", "query": packed(query.encode())})
    content = json.loads(reply["packed"])["content"]
    assert "no stable endemic state" in content["failure"]
    assert content["query"] == query


@pytest.mark.parametrize(
    ("address", "cause"),
    [
        (PACKED[:-9], "cut short or damaged"),
        ("packed.1=", "cut short or damaged"),
        ("packed.1=é", "cut short or damaged"),
        (packed(b"name=\xff"), "cut short or damaged"),
        (packed(b"a" * 5_000_000), "longer than the limit"),
        (packed(packed(b"area=3").encode()), "packed.1"),
    ],
    ids=["cut", "empty", "not base64", "not text", "huge", "twice"],
)
def test_a_faulty_one_is_refused_with_its_cause(address, cause):
    with pytest.raises(InputError, match=cause):
        tbdash.from_link(address)


@given(st.text().map("packed.1={}".format) | st.binary().map(packed))
def test_any_packed_text_gives_a_link_or_a_refusal(query):
    with suppress(InputError):
        assert isinstance(read_link(query)[0].scenario, Scenario)
