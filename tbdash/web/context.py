"""What a page is given to render, and what it leaves behind for the browser."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from tbdash.links.link import write_link
from tbdash.links.view import ViewReader
from tbdash.scenario import Scenario


@dataclass
class PageContext(ViewReader):
    """One look at one address. The server keeps nothing of it.

    Each of its `problems` is reported beside its box, or in the notice if it came in a link.
    """

    path: str = ""
    rest: str = ""
    attachments: Mapping[str, str] = field(default_factory=dict)
    # For scripts in `assets/widgets`, as `reply.data`. It may hold NumPy arrays.
    data: dict[str, Any] = field(default_factory=dict)
    # The lines under the title of a saved graph.
    caption: tuple[str, ...] | None = None

    def href(
        self, path: str, scenario: Scenario | None = None, view: Mapping[str, str] | None = None
    ) -> str:
        """The address of a page with this link, or with another scenario or view in it."""
        link = replace(
            self.link,
            scenario=scenario or self.scenario,
            view=self.link.view if view is None else view,
        )
        return f"./{path}?{write_link(link)}"
