"""The content of the Export dialog. assets/widgets/export.js keeps the scenario in its links."""

from htpy import Node, a, button, details, div, input, label, li, p, span, summary, textarea, ul

from tbdash.export.sheets import CSV_CHOICES
from tbdash.web.components.fields import text_box
from tbdash.web.components.parts import hint

_DOWNLOADS = {
    "csv": ("CSV", "The results of this scenario and its pins, with units."),
    "xlsx": ("Excel workbook", "The same, with every other figure and the assumptions."),
    "toml": ("Scenario file", "Every value, pin and name, to open again later."),
    "py": ("Python program", "Reproduces the results with the tbdash library."),
    "xml": ("SBML", "The model and its values, for other simulators."),
}


def export_menu() -> Node:
    report = a(".button", href="report", data_export="report", target="_blank")["Report"]
    downloads = [
        li[
            a(".button", href=f"export/{suffix}", data_export=f"export/{suffix}", download=True)[
                caption
            ],
            hint(purpose),
        ]
        for suffix, (caption, purpose) in _DOWNLOADS.items()
    ]
    published = a(".button", href="publish", data_export="publish", download=True)["Publish"]
    choices = [
        label(".switch")[input(type="checkbox", data_own=True, data_export_option=name), span[text]]
        for name, text in CSV_CHOICES.items()
    ]
    return [
        text_box("name", "Name of this scenario (optional)", "", numeric=False),
        ul(".exports")[
            li[report, hint("One page to print, in a new tab.")],
            li[published, hint("One HTML file with live sliders, which needs no server.")],
            downloads,
        ],
        details(".fold")[summary["Choices for the CSV file"], div(".stack")[choices]],
        p(".message", id="export-status", role="status"),
        details(".fold", id="export-python")[
            summary["Show the Python program"],
            div[textarea(readonly=True, rows="10", wrap="off", aria_label="Python program")],
        ],
        hint("Each graph has buttons that save it as PNG, SVG or CSV."),
        div[
            button(type="button", id="export-open")["Open a scenario file…"],
            input(type="file", id="export-file", accept=".toml,text/plain", hidden=True),
        ],
    ]
