"""The national model's reference values, and its equations written out again in NumPy."""

import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from scipy.integrate import solve_ivp

CASES = json.loads(Path(__file__).with_name("national.json").read_text(encoding="utf-8"))
AGES = ["0_4", "5_14", "15_49", "50plus"]
# By state, age, HIV and vaccine. Children with HIV stay at 0.
SHAPE = (7, 4, 3, 3)
POSSIBLE = np.ones(SHAPE, bool)
POSSIBLE[:, :2, 1:] = False


def slopes(cells, values):
    """The rate of change of the 168 cells, in the model's order."""
    p, y = SimpleNamespace(**values), np.zeros(SHAPE)
    y[POSSIBLE] = cells
    s, e, latent, i, x, t, r = y

    def by_age(name):
        return np.array([values[f"{name}_{age}"] for age in AGES])[:, None, None]

    def by_hiv(*each):
        return np.array(each)[:, None]

    contacts = np.array([[values[f"contacts_{a}_{b}"] for b in AGES] for a in AGES])
    met = contacts @ (i.sum(axis=(1, 2)) / y.sum(axis=(0, 2, 3)))
    lam = p.beta / p.space * met[:, None, None] * np.array([1, 1 - p.bcg_infection, 1])
    m = (
        p.progression
        * np.array([p.child_risk, p.child_risk, 1, 1])[:, None, None]
        * by_hiv(1, p.hiv_risk, 1 + p.art_excess * (p.hiv_risk - 1))
        * np.array([1, 1 - p.efficacy, 1 - p.vaccine_efficacy])
    )
    risk, leave, late = np.minimum(1, by_age("early") * m), by_age("exit"), by_age("late")
    new, share = lam * (s + p.reinfection * (latent + r)), by_age("share")
    stop, clear = p.tracing * p.prevention_efficacy, p.prevention * p.prevention_efficacy
    ill, found = risk * leave * e + late * m * latent, p.detection + p.screening * p.sensitivity
    extra = by_hiv(0, p.hiv_tb_death, p.art_tb_death)
    spared = p.fatality * np.array([1, 1 - p.bcg_death, 1])
    dying = by_hiv(p.treatment_death, p.hiv_treatment_death, p.hiv_treatment_death)
    fatal = np.minimum(1, p.fatality * dying)
    back = p.failure * (1 - fatal) * p.completion * t
    cured = (1 - fatal) * p.completion * t - back + by_age("cure_i") * i + by_age("cure_x") * x
    change = (by_age("migration") - by_age("mu")) * y + [
        -lam * s,
        (1 - stop) * new - (leave + clear) * e,
        (1 - risk) * leave * e - (late * m + p.reinfection * lam + clear) * latent,
        share * (ill + back)
        - (found + by_age("cure_i") + (by_age("death_i") + extra) * spared) * i,
        (1 - share) * (ill + back)
        - (found + by_age("cure_x") + (by_age("death_x") + extra) * spared) * x,
        found * (i + x) - p.completion * t,
        cured + clear * (e + latent) + stop * new - p.reinfection * lam * r,
    ]

    def move(source, target, rate):
        change[source] -= rate * y[source]
        if target is not None:
            change[target] += rate * y[source]

    at = np.s_
    for age in range(3):
        move(at[:, age], at[:, age + 1], values[f"ageing_{AGES[age]}"])
    move(at[:, 2, 0], at[:, 2, 1], p.hiv_incidence)
    move(at[:, :, 1], at[:, :, 2], p.art_start)
    move(at[:, :, 2], at[:, :, 1], p.art_stop)
    move(at[:, :, 1], None, p.hiv_death)
    move(at[:, :, 2], None, p.art_death)
    move(at[..., 1], at[..., 0], p.waning)
    move(at[..., 2], at[..., 0], p.vaccine_waning)
    move(at[[0, 1, 2, 6], 2:, :, 0], at[[0, 1, 2, 6], 2:, :, 2], p.vaccination_rate)
    change[0, 0, 0, :2] += p.births * np.array([1 - p.coverage, p.coverage])
    return change[POSSIBLE]


def run(start, values_at, times):
    """The cells at these times. `values_at` gives the parameters, by name, at a time."""
    span = 0, times[-1]
    return solve_ivp(
        lambda t, y: slopes(y, values_at(t)), span, start, "DOP853", times, rtol=1e-10, atol=1e-12
    ).y
