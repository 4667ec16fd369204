"""How strongly R0 answers to each parameter."""

import numpy as np

from tbdash.analysis.parameters import epidemiological
from tbdash.analysis.stability import basic_reproduction
from tbdash.errors import SolveError
from tbdash.scenario import Scenario

_NUDGE = 1e-5
# Beyond this the differences hold only rounding, which would shuffle ties and hide zeros.
_DECIMALS = 7


def r0_elasticities(scenario: Scenario) -> dict[str, float]:
    """The % change in R0 for 1% more of each parameter, the strongest first.

    They are for the values in force at the horizon, as R0 is. Prices are left out.
    """
    model, values = scenario.model, np.array(scenario.final_values)
    low, high = np.array([each.valid for each in model.parameters.values()]).T
    # The differences are one-sided and of second order, so they stay within the valid range.
    upward = values * (1 + 2 * _NUDGE)
    nudge = np.where((low <= upward) & (upward <= high), _NUDGE, -_NUDGE)
    factors = 1 + np.arange(3)[:, None] * np.diag(nudge)[:, None, :]
    here, near, far = basic_reproduction(
        model, list(values[:, None, None] * factors), scenario.nominal_start
    )
    if not np.isfinite([here, near, far]).all():
        raise SolveError("R0 is undefined at or beside these values, so it has no elasticities")
    if not here.all():
        raise SolveError("R0 is 0 here, so it has no percentage change")
    slopes = (4 * near - 3 * here - far) / (2 * nudge * here)
    named = zip(model.parameters, (slopes.round(_DECIMALS) + 0.0).tolist(), strict=True)
    kept = [(name, slope) for name, slope in named if name in epidemiological(model)]
    return dict(sorted(kept, key=lambda pair: -round(abs(pair[1]), _DECIMALS - 2)))
