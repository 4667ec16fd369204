"""What the `[costs]` section of a model file may hold. docs/costs.md explains the keys."""

from typing import Annotated, Self

from pydantic import Field, StringConstraints, model_validator

from tbdash.tomlfile import Table

MAX_ITEMS = 20

_Text = Annotated[str, StringConstraints(min_length=1, max_length=1000)]
_Label = Annotated[str, StringConstraints(min_length=1, max_length=60)]


class CostItem(Table):
    name: _Label
    price: _Text
    flows: list[_Text] | None = Field(None, min_length=1, max_length=150)
    output: _Text | None = None
    amount: _Text | None = None
    lever: _Text | None = None

    @model_validator(mode="after")
    def _buys_one_thing(self) -> Self:
        if sum(each is not None for each in (self.flows, self.output, self.amount)) != 1:
            raise ValueError("say what is paid for with one of flows, output and amount")
        return self


class Costs(Table):
    currency: Annotated[str, StringConstraints(min_length=1, max_length=12)] = "US$"
    discount: _Text = "0"
    disability: _Text | None = None
    life_lost: _Text | None = None
    not_costed: list[_Text] = Field(default_factory=list, max_length=MAX_ITEMS)
    budget: list[_Text] | None = Field(None, min_length=1, max_length=MAX_ITEMS)
    items: list[CostItem] = Field(min_length=1, max_length=MAX_ITEMS)

    @model_validator(mode="after")
    def _counts_dalys(self) -> Self:
        if self.disability is None and self.life_lost is None:
            raise ValueError("give disability, life_lost or both, so that DALYs can be counted")
        return self
