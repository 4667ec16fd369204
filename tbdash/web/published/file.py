"""The library's `publish`. It is here, and not in `api/`, as it writes a page."""

from pathlib import Path
from urllib.parse import urlsplit

from tbdash.api.basics import Parameters, as_scenario
from tbdash.api.files import FilePath, checked_name, write_content
from tbdash.errors import InputError, quoted
from tbdash.links.link import Link
from tbdash.scenario import Scenario


def publish(
    model: str | Scenario,
    path: FilePath,
    parameters: Parameters | None = None,
    *,
    name: str = "",
    site: str | None = None,
) -> None:
    """Write a scenario as one HTML file with live sliders, which needs no server and no network.

    Args:
        model: A model's id, such as "combined", or a whole `Scenario`.
        path: The file to write, ending in .html.
        parameters: Values by name, set on top of the model's defaults or the scenario's.
        name: The page's title. The default is the model's.
        site: The address of a full dashboard for the file to link to.
    """
    publish_link(Link(as_scenario(model, parameters), checked_name(name)), Path(path), site)


def publish_link(link: Link, path: Path, site: str | None) -> None:
    # Here, because the library and the other commands start faster without Flask.
    from tbdash.web.published.document import published_page

    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError("end the file's name with .html")
    write_content(path, published_page(link, site and _checked_site(site)).encode())


def _checked_site(site: str) -> str:
    try:
        parts = urlsplit(site)
        is_usable = parts.scheme in ("http", "https") and parts.netloc
    except ValueError:
        is_usable = False
    if not is_usable or set(site) & set("?#"):
        raise InputError(
            f"the site must be an address such as https://tb.example.org/, not {quoted(site)}"
        )
    return site
