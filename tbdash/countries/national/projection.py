"""A built-in country's scenario by calendar year, with its data and its range."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from tbdash.countries.national.bounds import at_bounds
from tbdash.countries.national.cautions import warnings_of
from tbdash.countries.national.places import record_of
from tbdash.countries.national.records import Record
from tbdash.countries.national.rounds import get_round
from tbdash.countries.yearly import MIDDLES, YearlyRun
from tbdash.errors import InputError
from tbdash.history import History
from tbdash.kernels.kernel import Kernel
from tbdash.models.model import Model
from tbdash.numerals import Array

if TYPE_CHECKING:
    import pandas as pd

_CHILDREN = ("0-4", "5-14")
_WITH_HIV = ("untreated", "art")
_ADULTS = "15-49"


@dataclass(frozen=True)
class Projection(YearlyRun):
    """A place's calibrated model, with whatever was moved. Nothing is solved until it is read.

    `scenario` works with every other function.
    """

    @property
    def country(self) -> History:
        """The place's name, code and round of data, and its fitted history."""
        if self.scenario.country is None:
            raise InputError("the scenario has no country")
        return self.scenario.country

    @property
    def record(self) -> Record:
        """WHO's figures with their bounds, as `observed`, and the fit's `errors`."""
        return record_of(self.country)

    @cached_property
    def cautions(self) -> tuple[str, ...]:
        """Whatever makes the calibration doubtful, the gravest first."""
        return warnings_of(self.record)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The `cautions`, and whether history was rewritten."""
        scenario, country = self.scenario, self.country
        rewritten = (
            f"This asks what if it had been otherwise: moved values act from "
            f"{scenario.acts_from:g}, so the years up to {country.present - 1} need not follow "
            "WHO's estimates."
        )
        return (*self.cautions, *([rewritten] if scenario.rewrites_history else []))

    @property
    def credits(self) -> tuple[str, ...]:
        """The sources of the figures, and last the terms that cover them."""
        data = get_round(self.country.round)
        return (*data.credits, data.terms)

    @cached_property
    def bounds(self) -> list[YearlyRun]:
        """The same moves on calibrations to WHO's lower and upper bounds, where it gives any."""
        return [YearlyRun(each, is_plotted=False) for each in at_bounds(self.scenario)]

    @cached_property
    def series(self) -> dict[str, Array]:
        """Each measure by year. The population, the shares and the risk are those at mid-year."""
        run, model = self.run, self.scenario.model
        at_middles = {
            "hiv_share": self._share_of_cases("hiv", _WITH_HIV),
            "child_share": self._share_of_cases("age", _CHILDREN),
            "infected_share": run.states[model.infected].sum(axis=0) / run.population,
            "infection_risk": _adult_force(model)(run.states, run.values)[0],
        }
        return {
            "year": self.years,
            "population": run.population[MIDDLES],
            **{
                f"{each}_rate": self.rate(each) for each in ("incidence", "deaths", "notifications")
            },
            **{name: values[MIDDLES] for name, values in at_middles.items()},
        }

    def to_frame(self) -> "pd.DataFrame":
        """`series` as a table indexed by year, with the doubts in `attrs["warnings"]`."""
        import pandas as pd  # here, because the server starts faster without it

        frame = pd.DataFrame(self.series).set_index("year")
        frame.attrs["warnings"] = self.warnings
        return frame

    def to_dict(self) -> dict[str, Any]:
        """`series` as lists, with the place, the range that WHO's bounds imply and the doubts."""
        country = self.country
        ranges = {
            f"{output}_rate": dict(zip(("low", "high"), ends.tolist(), strict=True))
            for output in ("incidence", "deaths")
            if (ends := self.range_of(output)) is not None
        }
        return {
            "country": country.name,
            "code": country.code,
            "round": country.round,
            **{name: values.tolist() for name, values in self.series.items()},
            "range": ranges,
            "warnings": list(self.warnings),
            "credits": list(self.credits),
        }

    def range_of(self, output: str) -> Array | None:
        """The lowest and the highest `rate` of the three calibrations; `None` without bounds."""
        if not self.bounds:
            return None
        rates = np.array([each.rate(output) for each in (self, *self.bounds)])
        return np.array([rates.min(axis=0), rates.max(axis=0)])

    def _share_of_cases(self, stratum: str, groups: tuple[str, ...]) -> Array:
        parts, cases = self.run.by(stratum), self.run.outputs["incidence"]
        own = np.sum([parts[group].outputs["incidence"] for group in groups], axis=0)
        return np.asarray(np.clip(np.divide(own, cases, np.zeros_like(own), where=cases > 0), 0, 1))


@lru_cache(maxsize=2)
def _adult_force(model: Model) -> Kernel:
    """The force of infection at ages 15-49, before BCG's protection."""
    forces = zip(model.combinations, model.formula("force"), strict=True)
    return model.kernel([next(force for groups, force in forces if groups["age"] == _ADULTS)])
