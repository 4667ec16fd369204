"""A small model that declares costs, and its equations written out by hand."""

import numpy as np
from scipy.integrate import solve_ivp

from tbdash.models.loader import parse_model
from tbdash.scenario import Scenario

# Each parameter's default, and the top of its slider.
PARAMETERS = {
    "beta": (4, 10),
    "detection": (0.5, 3),
    "screening": (0, 2),
    "prevention": (0, 0.5),
    "vaccination": (0, 1),
    "price_treatment": (300, 1000),
    "price_screening": (4, 20),
    "price_prevention": (30, 200),
    "price_vaccine": (20, 50),
    "rate": (0.03, 0.1),
}
FLOWS = [
    ("births", None, "S", "200"),
    ("infection", "S", "L", "beta * S * I / N"),
    ("illness", "L", "I", "0.01 * L"),
    ("treated", "I", "S", "(detection + screening) * I"),
    ("killed", "I", None, "0.2 * I"),
    ("cleared", "L", "S", "prevention * L"),
    ("vaccinated", "S", "V", "vaccination * S"),
]
COSTS = """
[costs]
discount = "rate"
disability = "0.3 * I"
life_lost = "30"
not_costed = ["better detection"]

[[costs.items]]
name = "Treatment"
price = "price_treatment"
output = "notifications"

[[costs.items]]
name = "Screening"
price = "price_screening"
amount = "screening * N"

[[costs.items]]
name = "Prevention"
price = "price_prevention"
flows = ["cleared"]

[[costs.items]]
name = "Vaccine"
price = "price_vaccine"
flows = ["vaccinated"]
lever = "vaccination"
"""
WITHOUT_COSTS = """
title = "Clinic"
summary = "Three programmes."
years = 20
headline = ["screening", "prevention", "vaccination"]
death_rate = "0.02"

[compartments]
S = { label = "Susceptible", start = 6000 }
V = { label = "Vaccinated" }
L = { label = "Latent", start = 3900, infected = true }
I = { label = "Ill", start = 100, infected = true }

[outputs]
incidence = ["illness"]
deaths = ["killed"]
notifications = ["treated"]
"""
for name, (default, top) in PARAMETERS.items():
    WITHOUT_COSTS += f"""
[parameters.{name}]
label = "{name.replace("_", " ").capitalize()}"
unit = "per year"
default = {default}
valid = [0, {100 * top}]
slider = [0, {top}]
help = "As its label says."
"""
for name, source, target, rate in FLOWS:
    ends = "".join(f'{key} = "{end}"\n' for key, end in (("from", source), ("to", target)) if end)
    WITHOUT_COSTS += f'\n[[flows]]\nname = "{name}"\n{ends}rate = "{rate}"\n'
    WITHOUT_COSTS += "new_infection = true\n" * (name == "infection")
TEXT = WITHOUT_COSTS + COSTS


def clinic(text=TEXT):
    return Scenario.of(parse_model("clinic", text.encode()))


def by_hand(years=20, during=lambda time: {}, cuts=(), **settings):
    """The totals of one run, or of many if settings are arrays: costs and DALYs as more equations.

    `during` gives the values that interventions set at a time, and `cuts` are where they turn.
    """
    values = {name: default for name, (default, _) in PARAMETERS.items()} | settings
    runs = np.broadcast(*values.values()).shape

    def slopes(time, state, first, last):
        S, V, L, I = state.reshape(11, *runs)[:4]
        now = values | during(np.clip(time, first + 1e-12, last - 1e-12))
        N, r = S + V + L + I, now["rate"]
        infected, treated = now["beta"] * S * I / N, (now["detection"] + now["screening"]) * I
        cleared, vaccinated = now["prevention"] * L, now["vaccination"] * S
        valued = [
            now["price_treatment"] * treated,
            now["price_screening"] * now["screening"] * N,
            now["price_prevention"] * cleared,
            now["price_vaccine"] * vaccinated,
            0.3 * I + 0.2 * I * ((1 - np.exp(-30 * r)) / r if r else 30),
        ]
        changes = [
            200 - infected + treated + cleared - vaccinated - 0.02 * S,
            vaccinated - 0.02 * V,
            infected - cleared - 0.03 * L,
            0.01 * L - treated - 0.22 * I,
        ]
        discounted = (each * np.exp(-r * time) for each in valued)
        return np.ravel([*changes, *discounted, 0.01 * L, 0.2 * I])

    state = np.multiply.outer([6000.0, 0, 3900, 100, *[0] * 7], np.ones(runs)).ravel()
    for span in zip([0, *cuts], [*cuts, years], strict=True):
        state = solve_ivp(
            slopes, span, state, "DOP853", [span[1]], args=span, rtol=1e-11, atol=1e-9
        ).y[:, -1]
    names = ["Treatment", "Screening", "Prevention", "Vaccine", "dalys", "cases", "deaths"]
    totals = dict(zip(names, state.reshape(11, *runs)[4:], strict=True))
    return totals | {"cost": sum(totals[name] for name in names[:4])}
