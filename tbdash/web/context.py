"""What a page is given to render, and what it leaves behind for the browser."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from tbdash.errors import InputError, unknown
from tbdash.links.link import Link, write_link
from tbdash.models.model import Model
from tbdash.numerals import number_within, whole_within
from tbdash.scenario import Scenario

Value = TypeVar("Value")


@dataclass
class PageContext:
    """One look at one address. The server keeps nothing of it.

    The readers take a `view.*` key without its prefix. A faulty value gives the default, and is
    reported beside its box, or in the notice if it came in a link.
    """

    link: Link
    path: str = ""
    rest: str = ""
    attachments: Mapping[str, str] = field(default_factory=dict)
    problems: dict[str, str] = field(default_factory=dict)
    # For scripts in `assets/widgets`, as `reply.data`. It may hold NumPy arrays.
    data: dict[str, Any] = field(default_factory=dict)
    # The lines under the title of a saved graph.
    caption: tuple[str, ...] | None = None

    @property
    def scenario(self) -> Scenario:
        return self.link.scenario

    @property
    def model(self) -> Model:
        return self.link.scenario.model

    def read(self, key: str, parse: Callable[[str], Value], default: Value) -> Value:
        if key not in self.link.view:
            return default
        try:
            return parse(self.link.view[key])
        except InputError as error:
            self.leave_out(key, str(error))
            return default

    def leave_out(self, key: str, why: str) -> None:
        self.problems[f"view.{key}"] = why
        self.link = replace(
            self.link, view={name: text for name, text in self.link.view.items() if name != key}
        )

    def choice(self, key: str, options: Iterable[str], default: str | None = None) -> str:
        """The default is the first option unless one is given."""
        known = list(options)

        def parse(text: str) -> str:
            if text not in known:
                raise unknown("choice", text, known)
            return text

        return self.read(key, parse, known[0] if default is None else default)

    def flag(self, key: str, default: bool = False) -> bool:
        return self.choice(key, ("0", "1"), str(int(default))) == "1"

    def number(self, key: str, default: float, low: float, high: float, what: str) -> float:
        return self.read(key, lambda text: number_within(text, low, high, what), default)

    def whole(self, key: str, default: int, low: int, high: int, what: str) -> int:
        return self.read(key, lambda text: whole_within(text, low, high, what), default)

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
