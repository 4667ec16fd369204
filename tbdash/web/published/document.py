"""A published file's HTML: the first screen, with its styles, scripts and Plotly inside it."""

import base64
import gzip
import re
from functools import cache
from typing import Any

import htpy as h
from htpy import Node
from markupsafe import Markup

from tbdash.errors import InputError
from tbdash.export.sketch import sketches
from tbdash.links.link import Link, write_link
from tbdash.scenario import Scenario
from tbdash.text.scenarios import departures, describe_change, describe_start, preset_label
from tbdash.web.callbacks.first_picture import with_sketches
from tbdash.web.callbacks.model_script import model_script
from tbdash.web.callbacks.packing import Packed
from tbdash.web.components import parts
from tbdash.web.components.country import country_notes
from tbdash.web.components.fields import fold, switch
from tbdash.web.components.frame import DISCLAIMER, NAME
from tbdash.web.components.readouts import r0_readout
from tbdash.web.components.sidebar import folded_sliders, headline_sliders
from tbdash.web.components.sliders import with_values
from tbdash.web.components.sources import about, limits, parameter_table
from tbdash.web.published.bundle import bundle
from tbdash.web.published.content import Publication
from tbdash.web.server.static import ASSETS, asset_names, trimmed_plotly

MAX_BYTES = 2_500_000

_STAND_INS = {"session.js": "published/session.js", "scripts.js": "published/scripts.js"}


def published_page(link: Link, site: str | None = None) -> str:
    """The whole document. With a `site`, it links to its scenario on the dashboard there."""
    publication, model = Publication.of(link), link.scenario.model
    title = link.name or model.declaration.title
    query = write_link(link) if site else ""
    equations = {"published/equations.js": model_script(model)}
    styles = (*asset_names("styles/*.css"), "published/published.css")
    document = h.html(lang="en")[
        h.head[
            h.meta(charset="utf-8"),
            h.meta(name="viewport", content="width=device-width, initial-scale=1"),
            h.title[f"{title} · {NAME}"],
            h.link(rel="icon", href="data:,"),
            h.style[Markup("\n".join(map(_asset, styles)))],
            _script(_asset("early/display.js")),
        ],
        h.body(data_waiting=True, data_plotly="plotly")[
            h.header[h.h1[title], site and _dashboard_link(f"{site}?{query}")],
            h.div(".notices", role="alert", id="notices"),
            h.div(".layout")[
                h.aside(aria_label="Scenario")[_controls(link.scenario)],
                h.main[h.noscript["The sliders need JavaScript."], _results(publication)],
            ],
            h.footer[h.p[DISCLAIMER]],
            _data(publication.for_the_script() | {"query": query}),
            _plotly(),
            _script(bundle("published/page.js", _STAND_INS, equations)),
        ],
    ]
    page = str(document)
    if (size := len(page.encode())) > MAX_BYTES:
        raise InputError(
            f"the published file would take {size / 1e6:.1f} MB, and the limit is "
            f"{MAX_BYTES / 1e6} MB: give the model fewer compartments or groups"
        )
    return page


def _dashboard_link(address: str) -> Node:
    link = h.a(".button", id="full-dashboard", href=address, target="_blank", rel="noreferrer")
    return h.div(".actions")[link["Full dashboard"]]


def _controls(scenario: Scenario) -> Markup:
    model, headline = scenario.model, tuple(scenario.model.declaration.headline)
    reset = h.button(type="button", data_reset=True)["Reset"]
    controls = h.fragment[
        headline_sliders(model, headline),
        h.div(".more")[folded_sliders(model, headline, deferred=False), reset],
    ]
    return Markup(with_values(str(controls), scenario))


def _results(publication: Publication) -> Markup:
    graphs = publication.graphs(publication.view)
    summary = h.div(".card.summary", id="summary")[
        r0_readout(publication.analysis, publication.baseline_r0), publication.verdict
    ]
    results = h.div(".stack")[
        h.div(".first-screen")[
            h.div(id="overview")[h.div(".glance")[summary, graphs.main]],
            country_notes(publication.link.scenario, can_change=False),
            graphs.beside,
            h.div(".row.switches")[
                switch("view.log", "Log scale", "log" in publication.view),
                switch("view.lock", "Lock y-axes", False),
                parts.hint(f"Dashed: the baseline, “{publication.baseline_name}”")
                if publication.baseline
                else None,
            ],
        ],
        graphs.outputs,
        _description(publication.link),
    ]
    markup, figures = parts.render(results)
    return Markup(with_sketches(markup, sketches(figures)))


def _description(link: Link) -> Node:
    scenario, model = link.scenario, link.scenario.model
    moved = "; ".join(departures(scenario, but_for=scenario.changes))
    changes = [
        h.li[describe_change(model, each, scenario.calendar is not None)]
        for each in scenario.changes
    ]
    return parts.card(
        f"About this model: {model.declaration.title}",
        about(model, linked=False),
        h.p[
            f"It was published at “{preset_label(scenario)}”{moved and ', with '}{moved}. The run "
            f"covers years {scenario.begin:g} to {scenario.end:g}, and starts from "
            f"{describe_start(scenario)}. Reset returns to the published values."
        ],
        changes
        and [
            h.h3["Changes during the run"],
            parts.hint("Each overrides its slider. R0 uses the values at the end of the run."),
            h.ol[changes],
        ],
        model.declaration.limits and [h.h3["What this model leaves out"], limits(model)],
        fold("Default values and their sources", parameter_table(model)),
    )


def _asset(name: str) -> str:
    return (ASSETS / name).read_text(encoding="utf-8")


def _script(source: str) -> Node:
    return h.script[Markup(re.sub(r"<(?=/?script|!--)", r"\\x3C", source, flags=re.IGNORECASE))]


def _data(content: dict[str, Any]) -> Node:
    """With no `<` in it, so that no text of a model's can end the element."""
    text = Packed(content).text().replace("<", r"\u003c")
    return h.script(type="application/json", id="published")[Markup(text)]


@cache
def _plotly() -> Markup:
    """Plotly under its licence notice, compressed so that it fits even if it is not trimmed."""
    source = trimmed_plotly()
    notice = source[: source.index(b"*/") + 2].decode()
    packed = base64.b64encode(gzip.compress(source, 6, mtime=0)).decode()
    return Markup(h.fragment[h.comment(notice), h.script(type="text/plain", id="plotly")[packed]])
