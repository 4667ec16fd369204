"""Scripts and styles, at addresses that change with their content, so cached for ever."""

import hashlib
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

from flask import Blueprint, Response, send_from_directory

FOR_EVER = "public, max-age=31536000, immutable"

_PACKAGE = Path(__file__).parents[1]
# A wheel carries the assets inside the package; a checkout has them beside it.
ASSETS = _PACKAGE / "assets" if (_PACKAGE / "assets").is_dir() else _PACKAGE.parent / "assets"

blueprint = Blueprint("assets", __name__)


@cache
def release() -> str:
    """A digest of the assets and of the code that generates the models' scripts."""
    digest = hashlib.sha256()
    for file in sorted(
        [
            *ASSETS.rglob("*.*"),
            *_PACKAGE.glob("models/*.py"),
            Path(__file__).with_name("preview.py"),
        ]
    ):
        digest.update(file.read_bytes())
    return digest.hexdigest()[:12]


def asset_path(name: str) -> str:
    return f"static/{release()}/{name}"


def asset_names(pattern: str) -> list[str]:
    return sorted(file.relative_to(ASSETS).as_posix() for file in ASSETS.glob(pattern))


def plotly_path() -> str:
    return f"plotly/{version('plotly')}/plotly.min.js"


@blueprint.get("/static/<digest>/<path:name>")
def serve_asset(digest: str, name: str) -> Response:
    if name == "styles.css":
        styles = (
            ASSETS.joinpath(each).read_text(encoding="utf-8")
            for each in asset_names("styles/*.css")
        )
        response = Response("\n".join(styles), mimetype="text/css")
    else:
        # Some Windows machines map .js to text/plain, which browsers refuse as a module.
        response = send_from_directory(
            ASSETS, name, mimetype="text/javascript" if name.endswith(".js") else None
        )
    response.headers["Cache-Control"] = FOR_EVER if digest == release() else "no-store"
    return response


@blueprint.get("/plotly/<wanted>/plotly.min.js")
def serve_plotly(wanted: str) -> Response:
    package = find_spec("plotly")
    assert package and package.origin
    folder = Path(package.origin).with_name("package_data")
    response = send_from_directory(folder, "plotly.min.js", mimetype="text/javascript")
    response.headers["Cache-Control"] = FOR_EVER if wanted == version("plotly") else "no-store"
    return response
