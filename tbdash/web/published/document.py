"""A published file's HTML: the first screen, with its styles, scripts and Plotly inside it."""

import base64
import gzip
import re
from dataclasses import replace
from functools import cache
from typing import Any

import htpy as h
from htpy import Node
from markupsafe import Markup

from tbdash.analysis.parameters import acting_parameters
from tbdash.analysis.stability.doubts import search_notes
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
from tbdash.web.components.country_controls import country_headline
from tbdash.web.components.fields import fold, switch
from tbdash.web.components.frame import DISCLAIMER, NAME
from tbdash.web.components.readouts import r0_readout
from tbdash.web.components.sidebar import folded_sliders, headline_sliders
from tbdash.web.components.sliders import with_values
from tbdash.web.components.sources import about, limits, parameter_table
from tbdash.web.components.time_graphs import MENUS, view_menus
from tbdash.web.published.bundle import bundle
from tbdash.web.published.content import Publication
from tbdash.web.server.static import ASSETS, asset_names, trimmed_plotly

MAX_BYTES = 2_500_000
# More would not fit, so a file that has them is not even tried.
_MOST_CURVES = 500

_STAND_INS = {"session.js": "published/session.js", "scripts.js": "published/scripts.js"}


def published_page(link: Link, site: str | None = None) -> str:
    """The whole document. With a `site`, it links to its scenario on the dashboard there."""
    whole = Publication.of(link)
    for count in range(len(MENUS), -1, -1):
        publication = replace(whole, menus=MENUS[:count])
        if publication.curves <= _MOST_CURVES:
            page = _document(publication, site)
            if (size := len(page.encode())) <= MAX_BYTES:
                return page
    raise InputError(
        f"the published file would take {size / 1e6:.1f} MB, and the limit is "
        f"{MAX_BYTES / 1e6} MB: give the model fewer compartments, groups or parameters"
    )


def _document(publication: Publication, site: str | None) -> str:
    link, model = publication.link, publication.run.model
    country = link.scenario.country
    title = link.name or (f"TB in {country.name}" if country else model.declaration.title)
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
    return str(document)


def _dashboard_link(address: str) -> Node:
    link = h.a(".button", id="full-dashboard", href=address, target="_blank", rel="noreferrer")
    return h.div(".actions")[link["Full dashboard"]]


def _controls(scenario: Scenario) -> Markup:
    model, headline = scenario.model, tuple(country_headline(scenario))
    # The file has no costs, so their sliders would move nothing.
    elsewhere = (*headline, *sorted(set(model.parameters) - set(acting_parameters(model))))
    reset = h.button(type="button", data_reset=True)["Reset"]
    controls = h.fragment[
        headline_sliders(model, headline),
        h.div(".more")[folded_sliders(model, elsewhere, deferred=False), reset],
    ]
    return Markup(with_values(str(controls), scenario))


def _results(publication: Publication) -> Markup:
    view, model = publication.view, publication.run.model
    graphs = publication.graphs(view)
    summary = h.div(".card.summary", id="summary")[
        r0_readout(publication.analysis, publication.baseline_r0), publication.verdict
    ]
    unrealistic = publication.realism_warning
    results = h.div(".stack")[
        h.div(".first-screen")[
            h.div(id="overview")[h.div(".glance")[summary, graphs.main]],
            view_menus(model, view.get("by", ""), view.get("state", ""), publication.menus),
            country_notes(publication.link.scenario, can_change=False),
            h.p(".warning.run-note", id="realism", hidden=not unrealistic)[unrealistic],
            graphs.beside,
            h.div(".row.switches")[
                switch("view.log", "Log scale", "log" in view),
                switch("view.lock", "Lock y-axes", False),
                parts.hint(f"Dashed: the baseline, “{publication.baseline_name}”")
                if publication.baseline
                else None,
            ],
        ],
        parts.columns(graphs.strains, graphs.outputs),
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
        [parts.hint(note) for note in search_notes(model)],
        changes
        and [
            h.h3["Changes during the run"],
            parts.hint("Each overrides its slider."),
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
