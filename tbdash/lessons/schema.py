"""What a lesson file may hold."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, StringConstraints, model_validator

from tbdash.models.schema import Name, Years
from tbdash.tomlfile import Table

MAX_STEPS = 20


def _as_formula(given: object) -> object:
    return repr(given) if type(given) in (int, float) else given


def _one_line(text: str) -> str:
    return " ".join(text.split())


Prose = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=3000)]
Line = Annotated[Prose, StringConstraints(max_length=500), AfterValidator(_one_line)]
Formula = Annotated[Line, BeforeValidator(_as_formula)]


class Setup(Table):
    """A scenario, as what differs from the one that it builds on."""

    model: Line | None = None
    preset: Line | None = None
    set: dict[Name, Formula] = {}
    start: dict[Name, Formula] = {}
    endemic: bool = False
    years: Years | None = None
    calendar: float | None = None
    changes: list[Line] | None = None

    @model_validator(mode="after")
    def _one_start(self) -> Self:
        if self.start and self.endemic:
            raise ValueError("give start or endemic = true, not both")
        return self


class Choice(Table):
    text: Line
    when: Formula


class EstimateQuestion(Table):
    """A guess is right if it is off by no more than the share `within` of the answer."""

    answer: Formula
    unit: Annotated[str, StringConstraints(strip_whitespace=True, max_length=40)] = ""
    within: float = Field(0.2, gt=0, le=1)


class Reading(Table):
    label: Line
    value: Line


class Graph(Table):
    title: Line
    series: list[Name] = Field(min_length=1, max_length=9)
    log: bool = False
    data_until: float | None = None
    by: Name | None = None
    groups: list[Line] = Field([], max_length=9)

    @model_validator(mode="after")
    def _one_series_to_split(self) -> Self:
        if self.groups and not self.by:
            raise ValueError("groups needs by, the stratum that they belong to")
        if self.by and (self.series[1:] or self.data_until is not None):
            raise ValueError("a graph with by has one series, and no data_until")
        return self


class Step(Table):
    title: Line
    scenario: Setup = Setup()
    others: dict[Name, Setup] = Field({}, max_length=6)
    setting: Prose
    question: Line
    choices: list[Choice] = Field([], max_length=6)
    estimate: EstimateQuestion | None = None
    task: Line
    sliders: list[Name] = Field(min_length=1, max_length=3)
    goal: Formula
    after: dict[Name, Formula] = Field(min_length=1)
    show: list[Literal["r0", "verdict"]] = ["r0"]
    readings: list[Reading] = Field([], max_length=3)
    graphs: list[Graph] = Field(min_length=1, max_length=2)
    explanation: Prose
    claims: list[Formula] = Field([], max_length=10)
    discuss: Line | None = None

    @model_validator(mode="after")
    def _one_kind_of_prediction(self) -> Self:
        if bool(self.choices) == (self.estimate is not None) or len(self.choices) == 1:
            raise ValueError("give either two or more choices, or an estimate")
        return self


class Data(Table):
    """Measurements of one series, as pairs of a year and a value."""

    source: Line
    series: Name
    points: list[tuple[float, Annotated[float, Field(gt=0)]]] = Field(min_length=2, max_length=200)

    def until(self, year: float) -> tuple[list[float], list[float]]:
        """The years and values up to a year, so that later ones can test a forecast."""
        kept = sorted(point for point in self.points if point[0] <= year)
        return [when for when, _ in kept], [value for _, value in kept]


class Term(Table):
    meaning: Line
    also: list[Line] = []


class Glossary(Table):
    version: Literal[1]
    terms: dict[Line, Term] = Field({}, max_length=200)


class LessonFile(Glossary):
    title: Line
    summary: Line
    order: int = 100
    minutes: int = Field(10, ge=1, le=180)
    core: bool = False
    takeaways: list[Line] = Field([], max_length=8)
    scenario: Setup = Setup()
    data: Data | None = None
    steps: list[Step] = Field(min_length=1, max_length=MAX_STEPS)
