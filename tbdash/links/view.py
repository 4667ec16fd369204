"""Reading a link's `view.*` keys."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import TypeVar

from tbdash.errors import InputError, unknown
from tbdash.links.link import Link
from tbdash.models.model import Model
from tbdash.numerals import number_within, whole_within
from tbdash.scenario import Scenario

Value = TypeVar("Value")


@dataclass
class ViewReader:
    """The readers take a key without its prefix.

    A faulty value gives the default. It is dropped from `link`, and `problems` says why.
    """

    link: Link
    problems: dict[str, str] = field(default_factory=dict, kw_only=True)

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
