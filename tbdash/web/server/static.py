"""Scripts and styles, at addresses that change with their content, so cached for ever."""

import hashlib
import json
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

from flask import Blueprint, Response, send_from_directory

FOR_EVER = "public, max-age=31536000, immutable"

_PACKAGE = Path(__file__).parents[2]
# A wheel carries the assets inside the package; a checkout has them beside it.
ASSETS = _PACKAGE / "assets" if (_PACKAGE / "assets").is_dir() else _PACKAGE.parent / "assets"
# What the first paint waits for, each in one request.
_BUNDLES = {
    "styles.css": ("styles/*.css", "text/css"),
    "early.js": ("early/*.js", "text/javascript"),
}
PLOTLY_CUTS = Path(__file__).with_name("plotly_cuts.json")

blueprint = Blueprint("assets", __name__)


@cache
def release() -> str:
    """A digest of the assets and of the code that generates the models' scripts."""
    digest = hashlib.sha256()
    for file in sorted(
        [
            *ASSETS.rglob("*.*"),
            *_PACKAGE.glob("models/*.py"),
            *_PACKAGE.glob("analysis/stability/*.py"),
            _PACKAGE / "web" / "callbacks" / "model_script.py",
        ]
    ):
        digest.update(file.read_bytes())
    return digest.hexdigest()[:12]


def asset_path(name: str) -> str:
    return f"static/{release()}/{name}"


def asset_names(pattern: str) -> list[str]:
    return sorted(file.relative_to(ASSETS).as_posix() for file in ASSETS.glob(pattern))


def plotly_path() -> str:
    return f"plotly/{_plotly_version()}/plotly.min.js"


def plotly_bundle() -> Path:
    """plotly.js, whole, as the Python package ships it."""
    package = find_spec("plotly")
    assert package and package.origin
    return Path(package.origin).with_name("package_data") / "plotly.min.js"


@cache
def trimmed_plotly() -> bytes:
    """plotly.js without the maps, WebGL and other traces that no page draws: a quarter of it.

    `make trim` finds the cuts. They hold for one exact file, so any other is left whole.
    """
    whole, plan = plotly_bundle().read_bytes(), json.loads(PLOTLY_CUTS.read_bytes())
    if hashlib.sha256(whole).hexdigest() != plan["sha256"]:
        return whole
    edges = [0, *(edge for cut in plan["cuts"] for edge in cut), len(whole)]
    return b"".join(whole[begin:end] for begin, end in zip(edges[::2], edges[1::2], strict=True))


@cache
def _plotly_version() -> str:
    return f"{version('plotly')}-{hashlib.sha256(PLOTLY_CUTS.read_bytes()).hexdigest()[:8]}"


@blueprint.get("/static/<digest>/<path:name>")
def serve_asset(digest: str, name: str) -> Response:
    if name in _BUNDLES:
        pattern, mimetype = _BUNDLES[name]
        texts = (ASSETS.joinpath(each).read_text(encoding="utf-8") for each in asset_names(pattern))
        response = Response("\n".join(texts), mimetype=mimetype)
    else:
        # Some Windows machines map .js to text/plain, which browsers refuse as a module.
        response = send_from_directory(
            ASSETS, name, mimetype="text/javascript" if name.endswith(".js") else None
        )
    response.headers["Cache-Control"] = FOR_EVER if digest == release() else "no-store"
    return response


@blueprint.get("/plotly/<wanted>/plotly.min.js")
def serve_plotly(wanted: str) -> Response:
    content = trimmed_plotly() if wanted == _plotly_version() else plotly_bundle().read_bytes()
    caching = FOR_EVER if wanted in (_plotly_version(), version("plotly")) else "no-store"
    return Response(content, mimetype="text/javascript", headers={"Cache-Control": caching})
