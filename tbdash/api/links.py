"""Scenarios to and from the dashboard's links."""

from tbdash.errors import InputError, quoted
from tbdash.links.link import Link, read_link, write_link
from tbdash.scenario import Scenario


def to_link(scenario: Scenario, site: str = "http://127.0.0.1:8050/") -> str:
    """The address that opens the scenario on a dashboard at `site`."""
    return f"{site}?{write_link(Link(scenario))}"


def from_link(address: str) -> Scenario:
    """The scenario in an address or its query. Unlike the page, this refuses a faulty link."""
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
