"""Scenarios to and from the dashboard's links."""

from tbdash.errors import InputError, quoted
from tbdash.links.link import Link, read_link, write_link
from tbdash.links.model_files import lacks_files
from tbdash.scenario import Scenario


def to_link(scenario: Scenario, site: str = "http://127.0.0.1:8050/") -> str:
    """Write a scenario as a link.

    Args:
        scenario: What the link is to open.
        site: The address of the dashboard that links point to.

    Returns:
        An address that keeps its meaning in later releases.

    Raises:
        InputError: The scenario is too large for a link. `save` writes it as a file.
    """
    query = write_link(Link(scenario))
    if lacks_files(query):
        raise InputError("this edited model is too large for a link; save the scenario as a file")
    return f"{site}?{query}"


def from_link(address: str) -> Scenario:
    """Read the scenario in a link.

    Args:
        address: A whole address, or its query.

    Returns:
        The scenario, without any pins.

    Raises:
        InputError: A key cannot be used. The page would leave it out and say so.
    """
    return whole_link(address).scenario


def whole_link(address: str) -> Link:
    """The same with its name, pins and view."""
    query = address.partition("#")[0]
    link, problems = read_link(
        query.partition("?")[2] if "?" in query or "=" not in query else query
    )
    for key, cause in problems.items():
        raise InputError(f"the link's {quoted(key)} cannot be used: {cause}")
    return link
