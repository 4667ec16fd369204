"""Textbook models whose equilibria are known in closed form."""

import json

from tbdash.models.loader import load_model

_INFECTION = ("S", "I", "beta * S * I / N")
_RECOVERY = ("I", "R", "gamma * I")

# Each is its starts, its defaults, its death rate and its flows. Names in I or J are infected.
MODELS = {
    "sirs": (
        {"S": 990, "I": 10, "R": 0},
        {"beta": 3, "gamma": 1, "omega": 0.2},
        None,
        [_INFECTION, _RECOVERY, ("R", "S", "omega * R")],
    ),
    "closed-sir": (
        {"S": 990, "I": 10, "R": 0},
        {"beta": 3, "gamma": 1},
        None,
        [_INFECTION, _RECOVERY],
    ),
    "replacing": (
        {"S": 990, "I": 10, "R": 0},
        {"beta": 3, "gamma": 1, "mu": 0.02},
        "mu",
        [(None, "S", "mu * N"), _INFECTION, _RECOVERY],
    ),
    "saturating": (
        {"S": 990, "I": 10},
        {"beta": 3, "gamma": 1, "care": 3, "beds": 20},
        None,
        [_INFECTION, ("I", "S", "gamma * I + care * I * beds / (beds + I)")],
    ),
    "strains": (
        {"S": 980, "I": 10, "J": 10},
        {"beta": 3, "rival": 2, "gamma": 1, "mu": 0.02, "births": 20},
        "mu",
        [
            (None, "S", "births"),
            _INFECTION,
            ("S", "J", "rival * S * J / N"),
            ("I", "S", "gamma * I"),
            ("J", "S", "gamma * J"),
        ],
    ),
    "groups": (
        {"S": 690, "I": 10, "U": 300, "J": 0},
        {"beta": 3, "gamma": 1},
        None,
        [
            ("S", "I", "beta * S * (I + J) / N"),
            ("U", "J", "beta * U * (I + J) / N"),
            ("I", "S", "gamma * I"),
            ("J", "U", "gamma * J"),
        ],
    ),
}


def write(folder, name, parts=None):
    starts, defaults, death_rate, flows = parts or MODELS[name]
    lines = [f'title = "{name}"', 'summary = "From a textbook."', "years = 50"]
    lines += [f"headline = {json.dumps(list(defaults)[:2])}"]
    lines += [f'death_rate = "{death_rate}"'] if death_rate else []
    for key, start in starts.items():
        infected = json.dumps(key in "IJ")
        lines += [
            f"[compartments.{key}]",
            f'label = "{key}"',
            f"start = {start}",
            f"infected = {infected}",
        ]
    for key, default in defaults.items():
        lines += [
            f"[parameters.{key}]",
            f'label = "{key}"',
            'unit = "per year"',
            'help = "A rate."',
        ]
        lines += [f"default = {default}", "valid = [0, 1000]", f"slider = [0, {2 * default}]"]
    for number, (source, target, rate) in enumerate(flows):
        lines += ["[[flows]]", f'name = "flow {number}"', f'rate = "{rate}"']
        lines += [f'to = "{target}"'] if target else []
        lines += [f'from = "{source}"'] if source else []
        lines += ["new_infection = true"] if target in ("I", "J") else []
    file = folder / f"{name}.toml"
    file.write_text("\n".join(lines))
    return file


def textbook_model(folder, name, parts=None):
    return load_model(write(folder, name, parts))
