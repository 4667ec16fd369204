"""Models that a user might write, with strata or with 120 plain compartments, and `national`'s
reference values."""

import json
from itertools import pairwise

import numpy as np

import tbdash
from tests.support.generated import Generated
from tests.support.own_model import STRAINS
from tests.support.servers import ROOT

# The defaults; no BCG; a vaccine and screening; and more HIV with prevention.
NATIONAL = json.loads((ROOT / "tests/support/national.json").read_text())

# `svitr` in three towns that mix, each of four wards. All are alike, so their sum is `svitr`.
SVITR_IN_TOWNS = (
    (ROOT / "tbdash/models/svitr.toml")
    .read_text(encoding="utf-8")
    .replace(
        'lam = "contacts * beta1 * I / area"',
        """travel.town = [[0.5, 0.3, 0.2], [0.2, 0.5, 0.3], [0.3, 0.2, 0.5]]
lam = "contacts * beta1 * 3 * mix(travel, I) / area"

[strata.town]
label = "Town"
groups = ["a", "b", "c"]

[strata.ward]
label = "Ward"
groups = ["north", "east", "south", "west"]
""",
    )
)

# The two-strain model of the guide, with the three age bands of docs/strata.md.
AGED_STRAINS = (
    STRAINS.replace(
        '[definitions]\ncontact = "beta * U / N"',
        """[strata.age]
label = "Age"
groups = ["0-14", "15-49", "50+"]
start = [25, 50, 25]
ageing = ["1 / 15", "1 / 35"]

[definitions]
contacts.age = [[0.6, 0.3, 0.1], [0.2, 0.6, 0.2], [0.1, 0.4, 0.5]]
susceptibility.age = [0.5, 1, 1]
contact = "beta * susceptibility * U"
""",
    )
    .replace("contact * DS", "contact * mix(contacts, DS / N)")
    .replace("contact * DR", "contact * mix(contacts, DR / N)")
)


def cohorts(ages=24, bands=3):
    """Five states in each of the `ages`, written out one by one. Each band has its own force."""
    model = Generated()
    model.values = {"beta": 14, "cure": 0.9, "fast": 0.15, "settling": 1, "late": 0.001}
    model.values |= {"relapse": 0.002, "again": 0.3, "fatal": 0.15, "mu": 0.014, "births": 1400}
    members = np.array_split(np.arange(ages), bands)
    infectious = [" + ".join(f"I{age}" for age in band) for band in members]

    def flow(source, target, formula, new=False):
        model.flows.append((source, target, formula, new))

    flow(None, "S0", "births")
    for band, own in enumerate(members):
        mixed = (f"{1 if at == band else 0.4} * ({each})" for at, each in enumerate(infectious))
        force = f"beta * ({' + '.join(mixed)}) / N"
        for age in own:
            S, E, L, I, C = (f"{state}{age}" for state in "SELIC")
            model.start |= {S: 3000, E: 20, L: 1000, I: 5, C: 100}
            model.infected += [E, L, I, C]
            flow(S, E, f"{force} * {S}", new=True)
            flow(L, E, f"again * {force} * {L}", new=True)
            flow(E, I, f"fast * {E}")
            flow(E, L, f"settling * {E}")
            flow(L, I, f"late * {L}")
            flow(I, C, f"cure * {I}")
            flow(C, I, f"relapse * {C}")
            flow(I, None, f"fatal * {I}")
    for name in model.start:
        flow(name, None, f"mu * {name}")
    for state in "SELIC":
        for young, old in pairwise(f"{state}{age}" for age in range(ages)):
            flow(young, old, f"{ages / 72} * {young}")
    return model


def cohorts_text(**size):
    """Its file, with every move into an infectious compartment counted as a case."""
    model = cohorts(**size)
    cases = [
        f"flow {number}"
        for number, (source, target, _, _) in enumerate(model.flows)
        if target and target[0] == "I" and source[0] != "I"
    ]
    return f"{model.toml()}\n[outputs]\nincidence = {cases}\n"


def add_large_models(folder):
    """Offer them as `aged`, `towns` and `cohorts`."""
    for name, text in {
        "aged": AGED_STRAINS,
        "towns": SVITR_IN_TOWNS,
        "cohorts": cohorts_text(),
    }.items():
        (folder / f"{name}.toml").write_text(text, encoding="utf-8")
    tbdash.add_models(folder)
