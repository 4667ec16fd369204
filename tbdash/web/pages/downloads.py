"""What the Export dialog asks the server for. Each address takes a link's query."""

import io
import math
from typing import Any
from urllib.parse import urlsplit

from flask import Blueprint, Response, request, send_file

from tbdash import tomlfile
from tbdash.analysis.simulation import DEFAULT_POINTS
from tbdash.api.links import whole_link
from tbdash.errors import InputError, unknown
from tbdash.export.formats import FORMATS, Export
from tbdash.export.report import report
from tbdash.export.scenario_file import read_scenario_file
from tbdash.export.sheets import CsvOptions
from tbdash.links.link import write_link
from tbdash.links.model_files import files_of, with_files
from tbdash.web.published.document import published_page
from tbdash.web.server.hosting import path_prefix
from tbdash.web.server.static import asset_path

blueprint = Blueprint("downloads", __name__)


@blueprint.get("/export/<suffix>")
def download(suffix: str) -> Response:
    if suffix not in FORMATS:
        raise unknown("format", suffix, FORMATS)
    export, chosen = _requested(), FORMATS[suffix]
    content = io.BytesIO(chosen.content(export))
    name = export.file_name(suffix)
    return send_file(content, chosen.media_type, as_attachment=True, download_name=name)


@blueprint.get("/report")
def show_report() -> str:
    export = _requested()
    return report(export.link, export.address, script=asset_path("report/print.js"))


@blueprint.get("/publish")
def download_published() -> Response:
    export = _requested()
    # Nobody else could follow a link to the lecturer's own computer.
    is_private = urlsplit(export.site).hostname in ("localhost", "127.0.0.1", "::1")
    content = published_page(export.link, None if is_private else export.site).encode()
    name = export.file_name("live.html")
    return send_file(io.BytesIO(content), "text/html", as_attachment=True, download_name=name)


@blueprint.post("/export/open")
def open_scenario_file() -> dict[str, Any]:
    """The file's content as a link's query. Nothing of it is kept."""
    try:
        content = request.get_data()[: tomlfile.MAX_BYTES + 1]
        link = read_scenario_file(content)
        return {"query": with_files(write_link(link), files_of(link.models))}
    except InputError as error:
        return {"refused": str(error)}


def _requested() -> Export:
    # A proxy that ends TLS says so in this header; only the printed link depends on it.
    secure = request.is_secure or request.headers.get("X-Forwarded-Proto") == "https"
    site = f"{'https' if secure else 'http'}://{request.host}{path_prefix()}"
    pairs = request.query_string.decode(errors="replace").split("&")
    link = whole_link("?" + "&".join(each for each in pairs if not each.startswith("csv.")))
    options = CsvOptions(*(request.args.get(f"csv.{name}") == "1" for name in CsvOptions._fields))
    return Export(link, site, _points_on_whole_years(link.scenario.years), options)


def _points_on_whole_years(years: float) -> int:
    """At least the usual number, with a row for every year, so that a year can be looked up."""
    steps = DEFAULT_POINTS - 1
    return int(years * math.ceil(steps / years)) + 1 if years % 1 == 0 else DEFAULT_POINTS
