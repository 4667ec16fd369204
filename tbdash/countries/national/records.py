"""What is stored for one place, and for one round of WHO's estimates."""

from typing import Annotated, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

MODEL = "national"
END = 2051

Code = Annotated[str, Field(pattern=r"^[A-Z]{3}$")]
Numbers = tuple[float, ...]
Measure = Literal[
    "incidence_rate", "deaths_rate", "notifications_rate", "population", "hiv_share", "child_share"
]
Caution = Literal[
    "no_incidence",
    "ended",
    "poor_fit",
    "imported",
    "few_cases",
    "steep_trend",
    "unusual_fatality",
    "constant_series",
    "short_series",
    "assumed_population",
    "assumed_hiv",
    "no_hiv_data",
    "assumed_bcg",
]


class Stored(BaseModel):
    """A part of a round's files. It cannot be changed once it is made."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Observed(Stored):
    """WHO's figures for one measure. A year with none is left out, and a missing bound is `None`.

    Rates are per 100,000 people, and shares run from 0 to 1.
    """

    year: tuple[int, ...]
    value: Numbers
    low: tuple[float | None, ...] | None = None
    high: tuple[float | None, ...] | None = None


class Fit(Stored):
    """A calibrated run, from 1 January of the first year with data to the end of 2050.

    `start` has the people in each of the model's cells. `values` has the constants that differ from
    the round's defaults. Each of `paths` gives a parameter's years and values: it is linear between
    those knots, and constant beyond them.
    """

    start: Numbers
    values: dict[str, float]
    paths: dict[str, tuple[Numbers, Numbers]]

    def value_in(self, name: str, year: float, default: float) -> float:
        """A parameter's value in a year, or `default` if the fit leaves it alone."""
        if name in self.paths:
            return float(np.interp(year, *self.paths[name]))
        return self.values.get(name, default)


class Record(Stored):
    """One place. Its data run from `begin` to the year before `present`.

    `low` and `high` are calibrations to WHO's lower and upper bounds, where it gives any. `errors`
    are the fit's mean absolute errors over the last 15 years with data: relative for the rates and
    the population, in the years in which WHO's figure is not zero, and plain for the two shares.
    """

    code: Code
    name: str
    round: str
    begin: int
    present: int
    observed: dict[Measure, Observed]
    fit: Fit
    low: Fit | None = None
    high: Fit | None = None
    errors: dict[Measure, float]
    cautions: tuple[Caution, ...] = ()


class Place(Stored):
    """A place's name as WHO writes it, and its other codes."""

    name: str
    aliases: tuple[str, ...] = ()


class Best(Stored):
    """The most that any well-fitted place with a million people has reached, and where and when."""

    value: float
    code: Code
    year: int


class Round(Stored):
    """One round of WHO's estimates.

    `defaults` are the model's parameters as they stood for the calibration. `reached` is by
    parameter, but for "incidence_fall" and "deaths_fall": the share by which WHO's estimate of that
    rate fell each year, over the ten years up to `year`. `credits` names each source, and `terms`
    says how the figures may be used.
    """

    id: str
    places: dict[Code, Place]
    defaults: dict[str, float]
    reached: dict[str, Best]
    credits: tuple[str, ...]
    terms: str
