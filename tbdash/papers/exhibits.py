"""The figures and tables of a paper's page, declared apart from the web layer."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from markupsafe import Markup

from tbdash.figures.style import Figure
from tbdash.papers.claims import Claim
from tbdash.progress import Progress
from tbdash.scenario import Scenario

Settings = Mapping[str, float]


class Knob(NamedTuple):
    """A number that belongs to an exhibit, not to the model. With a `step` it is a slider."""

    name: str
    label: str
    default: float
    low: float
    high: float
    step: float | None = None


class Drawing(NamedTuple):
    """What an exhibit shows. `meaning` is its caption; `table` is a header followed by rows."""

    meaning: str
    figure: Figure | None = None
    table: Sequence[Sequence[str]] = ()
    markup: Markup | None = None


@dataclass(frozen=True)
class Exhibit:
    """A figure or table. `note` says what the paper shows there, and which values are ours."""

    id: str
    title: str
    note: str
    draw: Callable[[Scenario, Settings], Drawing]
    knobs: tuple[Knob, ...] = ()


@dataclass(frozen=True)
class Search:
    """An exhibit that takes seconds, so it waits to be asked for and reports its progress."""

    title: str
    note: str
    draw: Callable[[Scenario, Progress], Drawing]


@dataclass(frozen=True)
class Study:
    """All that is computed about one paper. Each row of exhibits is shown side by side."""

    claims: Sequence[Claim]
    rows: Sequence[Sequence[Exhibit]]
    search: Search | None = None
