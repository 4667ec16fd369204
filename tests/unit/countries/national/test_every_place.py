"""No place crashes: not those without incidence, with few cases or with a short series."""

import json
from typing import get_args

import numpy as np
import pytest
from markupsafe import escape

import tbdash
from tbdash.countries.national.places import find_place, newest_round
from tbdash.countries.national.records import Caution
from tbdash.countries.national.rounds import get_record
from tbdash.export.report import report
from tbdash.links.link import read_link
from tbdash.web.callbacks.update import update_page


def test_every_name_and_code_finds_its_own_place():
    for code, name in tbdash.list_places().items():
        assert {find_place(each, newest_round()) for each in (name, code.lower())} == {code}


@pytest.mark.slow
def test_every_place_has_sound_series_to_2050():
    for code in tbdash.list_places():
        frame = tbdash.country(code).to_frame()
        assert frame.index[-1] == 2050, code
        assert (np.isfinite(frame) & (frame >= 0)).all(axis=None), code
        assert (frame.filter(like="share") <= 1).all(axis=None), code


@pytest.mark.slow
def test_a_place_with_each_caution_shows_it_on_its_pages_and_in_its_report():
    records = [get_record(code, newest_round()) for code in tbdash.list_places()]
    examples = {
        next((each.code for each in records if caution in each.cautions), None)
        for caution in get_args(Caution)
    }
    for code in sorted(examples - {None}):
        query, pages = f"country={code}&screening=0.3", []
        for path in ("", "countries", "targets"):
            reply = update_page({"serial": 1, "path": path, "query": query, "sketches": True})
            assert json.loads(reply["packed"])["content"]["failure"] is None, (code, path)
            assert path == "targets" or "<path" in next(iter(reply["sketches"].values()))
            pages.append(reply["regions"]["main"][1])
        for page in (*pages, report(read_link(query)[0], "http://tb.test/")):
            assert all(escape(each) in page for each in tbdash.country(code).warnings), code
