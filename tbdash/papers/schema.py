"""What a file in `sources` holds: a paper in our words, and its mathematics as it is printed."""

from pydantic import Field

from tbdash.models.schema import Name, Output, Text
from tbdash.tomlfile import Table


class SubModel(Table):
    """Equations that a paper prints anew for the case in which some parameters are 0."""

    name: Text
    zero: list[Name] = Field(min_length=1)
    without: list[Name] = []
    equations: dict[Name, Text] = {}
    note: Text


class Printed(Table):
    """Each state's rate of change, in the model's names. A state called N starts at their sum."""

    name: Text
    definitions: dict[Name, Text] = {}
    equations: dict[Name, Text]
    outputs: dict[Output, Text]
    population: Text = "N"
    differences: list[Text] = []
    # The first that fits is used.
    sub_models: list[SubModel] = []


class Paper(Table):
    label: Text
    title: Text
    citation: Text
    question: Text
    # The paper's own answer, whatever the checks make of it.
    finding: Text
    model: Text
    values: Text
    notation: Text
    # Absent where the paper's equations are the model's.
    printed: Printed | None = None
    definitions: dict[Name, Text] = {}
    formulas: dict[Name, Text] = {}
