"""A rough state for the year in which a calibration's run starts.

Only the pool of old infections matters for long. The rest settles before the data begin.
"""

from collections.abc import Mapping

import numpy as np

from tbdash.countries.national.calibrating.demography import AGES
from tbdash.models.model import Model
from tbdash.numerals import Array

# By age band: years of exposure at an adult's risk, and the part of HIV's prevalence at 15-49.
_EXPOSURE = dict(zip(AGES, (1.5, 9.0, 28.0, 55.0), strict=True))
_HIV = dict(zip(AGES, (0.0, 0.0, 1.0, 0.2), strict=True))
# Those who have had TB, among all who were ever infected.
_RECOVERED = 0.1


def first_state(
    model: Model, people: Array, past_risk: Array, hiv_prevalence: Array, beta: Array
) -> Array:
    """The cells, with a column for each member, after a lifetime at a constant risk of infection.

    `people` is by age band. Nobody has had a vaccine or ART.
    """
    state = np.zeros((model.size, len(past_risk)))
    counts = dict(zip(AGES, people, strict=True))
    shares = {age: _by_state(age, past_risk, beta) for age in AGES}
    for index, cell in enumerate(model.cells):
        age, hiv = cell.groups["age"], cell.groups["hiv"]
        if cell.groups["vaccine"] == "none" and hiv != "art":
            positive = _HIV[age] * hiv_prevalence
            group = counts[age] * (1 - positive if hiv == "negative" else positive)
            state[index] = group * shares[age][cell.compartment]
    return state


def _by_state(age: str, risk: Array, beta: Array) -> Mapping[str, Array]:
    susceptible = np.exp(-risk * _EXPOSURE[age])
    # As many adults are infectious as would give that risk, and as many again have each other form.
    ill = risk / beta if _HIV[age] else 0.1 * risk / beta
    parts = {
        "S": susceptible,
        "E": risk * susceptible / 2,
        "L": (1 - susceptible) * (1 - _RECOVERED),
        "I": ill,
        "X": ill,
        "T": ill,
        "R": (1 - susceptible) * _RECOVERED,
    }
    total = sum(parts.values())
    return {name: part / total for name, part in parts.items()}
