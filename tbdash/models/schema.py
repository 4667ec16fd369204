"""What a model file may hold."""

from typing import Annotated, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from tbdash.models.cost_schema import Costs
from tbdash.tomlfile import Table

MAX_COMPARTMENTS = 30
MAX_PARAMETERS = 100
MAX_FLOWS = 150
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


class Parameter(Table):
    label: Text
    symbol: Text | None = None
    unit: Text
    default: float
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
        if not self.valid[0] <= self.default <= self.valid[1]:
            raise ValueError("default must be within the valid range")
        if self.log and self.slider[0] <= 0:
            raise ValueError("a log slider must start above 0")
        return self


class Flow(Table):
    name: Text
    source: Name | None = Field(None, alias="from")
    target: Name | None = Field(None, alias="to")
    rate: Text
    new_infection: bool = False


class Requirement(Table):
    larger: Name
    smaller: Name
    because: Text


class Indicator(Table):
    label: Text
    unit: Text
    formula: Text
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
    death_rate: Text | None = None
    limits: list[Text] = []
    requires: list[Requirement] = []
    compartments: dict[Name, Compartment] = Field(min_length=2, max_length=MAX_COMPARTMENTS)
    parameters: dict[Name, Parameter] = Field(min_length=1, max_length=MAX_PARAMETERS)
    definitions: dict[Name, Text] = Field({}, max_length=MAX_PARAMETERS)
    flows: list[Flow] = Field(min_length=1, max_length=MAX_FLOWS)
    outputs: dict[Output, list[Text]] = {}
    indicators: dict[Name, Indicator] = Field({}, max_length=4)
    presets: dict[Slug, Preset] = Field({}, max_length=50)
    costs: Costs | None = None
