"""Endemic states of a model with a linear form, as roots in the log of the risk of infection."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tbdash.analysis.balance import VANISHING, Balance
from tbdash.models.linear_form import linear_form
from tbdash.models.model import Model
from tbdash.numerals import Array


class RiskBalance:
    """A `Balance` by the log of the highest yearly risk, which has one scale at any values."""

    def __init__(self, model: Model, values: Sequence[Any]) -> None:
        form = linear_form(model)
        assert form is not None
        self._balance = Balance(model, form, values)
        strength = self._balance.strongest_infection
        self._strength = np.where(strength > VANISHING, strength, 1.0)

    def disease_free(self) -> Array:
        return self._balance.disease_free()

    def excess(self, log_risk: Any) -> Array:
        """0 at an equilibrium, and above it where infection would grow; from -1 to 1."""
        excess = np.minimum(self._balance.excess(np.exp(log_risk) / self._strength), 1e300)
        return np.asarray(excess / (excess + 2))

    def state(self, log_risk: Any) -> Array:
        """NaN where the population dies out."""
        state, births = self._balance.at(np.exp(log_risk) / self._strength)
        return np.where(births > VANISHING, state, np.nan)


def can_scan(model: Model, values: Sequence[float]) -> bool:
    """Whether each risk fixes one balance. If not, equilibria have to be searched for."""
    return linear_form(model) is not None and bool(
        np.isfinite(RiskBalance(model, values).disease_free()).all()
    )


def log_risks(model: Model, per_decade: int) -> Array:
    """The risks to scan: closest where folds lie. Imports can sustain a tiny one."""
    tiny = [-200, -100, -50, -30, -20, -16] if model.imports else []
    middle = np.linspace(-6, 3, 9 * per_decade + 1)
    return np.asarray(np.log(10) * np.concatenate([tiny, [-13, -10, -8, -7], middle, [4, 5, 7, 9]]))
