"""What a model file may hold."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, StringConstraints, Tag, model_validator

from tbdash.models.cost_schema import Costs
from tbdash.tomlfile import Table

# These three also bound a model once its strata are multiplied out.
MAX_COMPARTMENTS = 2_000
MAX_PARAMETERS = 2_000
MAX_FLOWS = 30_000
MAX_STRATA = 6
MAX_GROUPS = 200
MIN_YEARS = 1e-3
MAX_YEARS = 10_000
MAX_PEOPLE = 1e12

Name = Annotated[str, StringConstraints(pattern=r"^[A-Za-z][A-Za-z0-9_]*$", max_length=40)]
Slug = Annotated[str, StringConstraints(pattern=r"^[a-z0-9][a-z0-9_-]*$", max_length=40)]
Text = Annotated[str, StringConstraints(min_length=1, max_length=1000)]
Colour = Literal["blue", "green", "orange", "red", "purple", "sky", "brown", "olive", "grey"]
Output = Literal["incidence", "deaths", "notifications"]
People = Annotated[float, Field(ge=0, le=MAX_PEOPLE)]
Years = Annotated[float, Field(ge=MIN_YEARS, le=MAX_YEARS)]
Formula = Annotated[str, StringConstraints(min_length=1, max_length=10_000)]


def _as_list(given: Any) -> Any:
    return [given] if isinstance(given, str) else given


def _as_formula(given: Any) -> Any:
    return repr(given) if type(given) in (int, float) else given


def _rows_or_row(given: Any) -> str:
    has_rows = isinstance(given, list) and any(isinstance(each, list) for each in given)
    return "[rows]" if has_rows else "[row]"


Group = Annotated[str, StringConstraints(min_length=1, max_length=40)]
# For some strata, the groups that are meant. The key `compartment` picks states in the same way.
Selection = dict[Name, Annotated[list[Group], BeforeValidator(_as_list), Field(min_length=1)]]
NumberOrFormula = Annotated[Formula, BeforeValidator(_as_formula)]
# One for each group, or a matrix. A tag in brackets stays out of the key in a message.
NumbersByGroup = Annotated[
    Annotated[list[float], Tag("[row]")] | Annotated[list[list[float]], Tag("[rows]")],
    Discriminator(_rows_or_row),
]
FormulasByGroup = Annotated[
    Annotated[list[NumberOrFormula], Tag("[row]")]
    | Annotated[list[list[NumberOrFormula]], Tag("[rows]")],
    Discriminator(_rows_or_row),
]
Definition = Annotated[
    Annotated[Formula, Tag("[one]")]
    | Annotated[dict[Name, FormulasByGroup], Field(min_length=1, max_length=1), Tag("[each]")],
    Discriminator(lambda given: "[each]" if isinstance(given, dict) else "[one]"),
]


def flattened(entries: list[Any]) -> Iterator[Any]:
    """A list's entries, or a matrix's row by row."""
    for entry in entries:
        yield from entry if isinstance(entry, list) else [entry]


class Compartment(Table):
    label: Text
    start: People = 0
    colour: Colour | None = None
    infected: bool = False
    own_scale: bool = False
    # Left out, these are true and false, but a compartment that looks otherwise draws a warning.
    in_population: bool | None = None
    other_infection: bool | None = None
    strain: Name | None = None


class _Adjustable(Table):
    label: Text
    symbol: Text | None = None
    unit: Text
    default: Any
    valid: tuple[float, float]
    slider: tuple[float, float]
    log: bool = False
    group: Text = "Other parameters"
    lever: bool = False
    help: Text
    source: Text = "illustrative"
    note: Text | None = None

    @model_validator(mode="after")
    def _ranges_nest(self) -> Self:
        if not self.valid[0] <= self.slider[0] < self.slider[1] <= self.valid[1]:
            raise ValueError("slider must run from low to high, within the valid range")
        defaults = flattened(self.default) if isinstance(self.default, list) else [self.default]
        if not all(self.valid[0] <= each <= self.valid[1] for each in defaults):
            raise ValueError("default must be within the valid range")
        if self.log and self.slider[0] <= 0:
            raise ValueError("a log slider must start above 0")
        return self


class Parameter(_Adjustable):
    default: float


class ParameterByGroup(_Adjustable):
    """It stands for one parameter in each group of a stratum, or in each pair of groups."""

    by: Annotated[list[Name], BeforeValidator(_as_list), Field(min_length=1, max_length=2)]
    default: NumbersByGroup


def _one_or_each(given: Any) -> str:
    by_group = isinstance(given, dict) and ("by" in given or isinstance(given.get("default"), list))
    return "[each]" if by_group or isinstance(given, ParameterByGroup) else "[one]"


AnyParameter = Annotated[
    Annotated[Parameter, Tag("[one]")] | Annotated[ParameterByGroup, Tag("[each]")],
    Discriminator(_one_or_each),
]


class Flow(Table):
    name: Text
    source: Name | None = Field(None, alias="from")
    target: Name | None = Field(None, alias="to")
    rate: Formula
    new_infection: bool = False
    where: Selection = {}
    into: dict[Name, Group] = {}


class GroupFlow(Table):
    """People leave a group for another, or for the outside, at a rate per person."""

    name: Text
    source: Group = Field(alias="from")
    target: Group | None = Field(None, alias="to")
    rate: NumberOrFormula
    where: Selection = {}


class Stratum(Table):
    label: Text
    groups: list[Group] = Field(min_length=2, max_length=MAX_GROUPS)
    labels: list[Text] | None = None
    start: list[Annotated[float, Field(ge=0, le=MAX_PEOPLE)]] | None = None
    ageing: list[NumberOrFormula] | None = None
    flows: list[GroupFlow] = Field([], max_length=MAX_FLOWS)

    @model_validator(mode="after")
    def _one_for_each_group(self) -> Self:
        count = len(self.groups)
        if len(set(self.groups)) < count:
            raise ValueError("two of its groups have the same name")
        for key, given in (("labels", self.labels), ("start", self.start)):
            if given is not None and len(given) != count:
                raise ValueError(f"{key} has {len(given)} entries, but there are {count} groups")
        if self.start is not None and not any(self.start):
            raise ValueError("start must give a share above 0 to at least one group")
        if self.ageing is not None and self.ageing[count - 1 :] not in ([], ["0"], ["0.0"]):
            raise ValueError("nobody ages out of the last group: leave its rate of ageing out")
        if self.ageing is not None and len(self.ageing) < count - 1:
            raise ValueError(f"ageing needs {count - 1} rates, one for each group but the last")
        return self

    def label_of(self, group: str) -> str:
        return (self.labels or self.groups)[self.groups.index(group)]


class Requirement(Table):
    larger: Name
    smaller: Name
    because: Text


class Indicator(Table):
    label: Text
    unit: Text
    formula: Formula
    help: Text


class Preset(Table):
    label: Text
    help: Text
    set: dict[Name, float] = {}
    start: dict[Name, People] | Literal["endemic"] | None = None
    years: Years | None = None
    calendar: float | None = None
    changes: list[Text] = []


class Declaration(Table):
    version: Literal[1] = 1
    title: Text
    order: int = 100
    summary: Text
    source: Text = "illustrative"
    unit: Literal["people", "shares"] = "people"
    years: Years
    headline: list[Name] = Field(min_length=1, max_length=6)
    start: Literal["endemic"] | None = None
    death_rate: Formula | None = None
    limits: list[Text] = []
    requires: list[Requirement] = []
    compartments: dict[Name, Compartment] = Field(min_length=2, max_length=MAX_COMPARTMENTS)
    strata: dict[Name, Stratum] = Field({}, max_length=MAX_STRATA)
    impossible: list[Annotated[Selection, Field(min_length=1)]] = Field([], max_length=MAX_GROUPS)
    parameters: dict[Name, AnyParameter] = Field(min_length=1, max_length=MAX_PARAMETERS)
    definitions: dict[Name, Definition] = Field({}, max_length=MAX_PARAMETERS)
    flows: list[Flow] = Field(min_length=1, max_length=MAX_FLOWS)
    outputs: dict[Output, list[Text]] = {}
    indicators: dict[Name, Indicator] = Field({}, max_length=4)
    presets: dict[Slug, Preset] = Field({}, max_length=50)
    costs: Costs | None = None

    @property
    def plain_definitions(self) -> dict[str, str]:
        """Those that are one formula for all groups: every one, in a model without strata."""
        return {name: text for name, text in self.definitions.items() if isinstance(text, str)}
