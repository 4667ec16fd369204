"""What a module in `pages` declares."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from htpy import Node

from tbdash.progress import Progress
from tbdash.web.components.sidebar import all_controls
from tbdash.web.context import PageContext

Render = Callable[[PageContext], Node]
# Slow work, run away from the web workers. It reports the share done and returns what to show.
Job = Callable[[PageContext, Progress], Node]


@dataclass(frozen=True)
class Page:
    """A page is a function from a context to markup, called again whenever the address changes.

    Pages of one `section` share an entry in the navigation and get tabs, both sorted by `order`.
    """

    path: str
    title: str
    section: str
    order: int
    render: Render
    # The sidebar; `None`, or a function that gives `None`, leaves the page the full width.
    controls: Render | None = all_controls
    # The `view.*` keys that the page reads. One that ends in a dot stands for all that begin so.
    view_keys: tuple[str, ...] = ()
    # Whether the page also answers `path/anything`, which it is given as `context.rest`.
    has_subpages: bool = False
    # What the browser holds for the visitor and sends along: see `attach` in assets/session.js.
    attachments: tuple[str, ...] = ()
    # For a subpage tied to one model: from `rest` and the query, the query to read instead.
    adapt_query: Callable[[str, str], str] = lambda _rest, query: query
    jobs: Mapping[str, Job] = field(default_factory=dict)
