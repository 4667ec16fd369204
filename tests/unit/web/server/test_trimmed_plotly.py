"""The copy of plotly.js that pages load. That it draws is for the browser tests to show."""

import re

import plotly.graph_objects as go

from tbdash.web.server import static
from tests.support.servers import ROOT


def traces_in(script):
    return set(re.findall(r'moduleType:"trace",name:"(\w+)"', script.decode()))


def test_it_is_small_and_has_every_kind_of_trace_that_a_figure_uses():
    trimmed = static.trimmed_plotly()
    assert len(trimmed) < static.plotly_bundle().stat().st_size / 3, "run `make trim`"
    sources = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("tbdash/**/*.py"))
    used = set(re.findall(r'"type": "(\w+)"', sources)) & set(go.layout.template.Data._valid_props)
    assert {"scatter", "bar"} <= used <= traces_in(trimmed), "add it to tools/trim-plotly.js"


def test_another_release_of_plotly_is_served_whole(monkeypatch, tmp_path):
    (other := tmp_path / "plotly.min.js").write_bytes(static.plotly_bundle().read_bytes() + b" ")
    monkeypatch.setattr(static, "plotly_bundle", lambda: other)
    assert static.trimmed_plotly.__wrapped__() == other.read_bytes()
