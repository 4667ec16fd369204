"""The document around every page: head, header, empty regions, footer and dialogs."""

import re
from collections.abc import Mapping

from htpy import (
    Node,
    a,
    aside,
    base,
    body,
    button,
    dialog,
    div,
    footer,
    form,
    h2,
    head,
    header,
    html,
    img,
    input,
    label,
    link,
    main,
    meta,
    nav,
    noscript,
    option,
    p,
    script,
    select,
    span,
    template,
    textarea,
    title,
)
from markupsafe import Markup

from tbdash.web.components.export_menu import export_menu
from tbdash.web.server.static import asset_names, asset_path, plotly_path

NAME = "TB Scenarios"
DISCLAIMER = "This tool is for teaching and exploring, not for forecasts or clinical decisions."
_SLOT = re.compile(r"<!--slot (\w+)-->.*?<!--/slot-->", re.S)


def index_template(prefix: str) -> str:
    """The document, with the placeholders that Dash fills in."""
    modules = [*asset_names("*.js"), *asset_names("preview/*.js")]
    document = html(lang="en")[
        head[
            meta(charset="utf-8"),
            meta(name="viewport", content="width=device-width, initial-scale=1"),
            meta(name="description", content="Move a slider and see what it does to tuberculosis."),
            base(href=prefix),
            title[NAME],
            link(rel="icon", href=asset_path("icon.svg")),
            link(rel="stylesheet", href=asset_path("styles.css")),
            script(src=asset_path("early.js")),
            [link(rel="modulepreload", href=asset_path(name)) for name in modules],
        ],
        body(data_waiting=True, data_plotly=plotly_path())[
            button(".skip", type="button", data_skip=True)["Skip to the results"],
            _header(),
            div(".notices", role="alert", id="notices"),
            div(role="status", id="activity"),
            div(".layout")[
                aside(data_region="controls", aria_label="Scenario")[_slot("controls")],
                main(tabindex="-1")[
                    div(data_region="heading")[_slot("heading")],
                    noscript["The sliders need JavaScript."],
                    div(".stack", data_region="main")[_slot("main", p(".loading")["Loading…"])],
                ],
            ],
            footer[p[DISCLAIMER]],
            _dialog("share", "Share this scenario", _share()),
            _dialog("export", "Export", export_menu()),
            _dialog("display", "Display", _display()),
            div(hidden=True)[Markup("{%app_entry%}")],
            [script(type="module", src=asset_path(name)) for name in asset_names("widgets/*.js")],
            _slot("reply"),
            Markup("{%config%}"),
            template(id="dash-scripts")[Markup("{%scripts%}{%renderer%}")],
        ],
    ]
    # A plain string, or Dash's own markup would be escaped as it is put in.
    return "".join(document.iter_chunks())


def filled(document: str, slots: Mapping[str, str]) -> str:
    """The document with markup in its slots: one for each region, and "reply"."""
    return _SLOT.sub(lambda slot: slots[slot[1]], document)


def _slot(name: str, placeholder: Node = None) -> Node:
    return [Markup(f"<!--slot {name}-->"), placeholder, Markup("<!--/slot-->")]


def _header() -> Node:
    return header[
        a(".brand", href="./", data_page="")[
            img(src=asset_path("icon.svg"), alt="", width="24", height="24"), span[NAME]
        ],
        nav(data_region="navigation", aria_label="Pages")[_slot("navigation")],
        div(".actions")[
            button(type="button", data_opens="display")["Display"],
            button(type="button", data_opens="export")["Export"],
            button(".primary", type="button", data_opens="share")["Share"],
        ],
    ]


def _dialog(name: str, heading: str, content: Node) -> Node:
    return dialog(id=name, aria_labelledby=f"{name}-title")[
        form(".dialog-head", method="dialog")[h2(id=f"{name}-title")[heading], button["Close"]],
        div(".stack")[content],
    ]


def _share() -> Node:
    return [
        p(".warning", id="share-loopback", hidden=True)[
            "Others cannot open this address: it points to your own computer. On a shared "
            "network, start with "
            "“tbdash serve --host 0.0.0.0” and open the page by your computer's network "
            "address. An edited model also needs TBDASH_EDITING=on. For a public link, see "
            "docs/hosting.md."
        ],
        div(".row")[
            label(".grow")[span["Link"], input(id="share-link", type="text", readonly=True)],
            button(".primary", type="button", id="share-copy")["Copy link"],
        ],
        p(".hint", id="share-status", role="status"),
        img(id="share-qr", alt="QR code of the link", hidden=True),
        label[
            span["To embed it in a course page"],
            textarea(id="share-embed", readonly=True, rows="3"),
        ],
        p(".hint")["Embedding works once the host lists that site in TBDASH_EMBED_ORIGINS."],
    ]


def _display() -> Node:
    themes = {"": "As this device", "light": "Light", "dark": "Dark"}
    return [
        label[
            span["Theme"],
            select(id="display-theme")[
                [option(value=value)[text] for value, text in themes.items()]
            ],
        ],
        label(".switch")[
            input(type="checkbox", id="display-projector"),
            span["Projector mode: large type and thick lines"],
        ],
    ]
