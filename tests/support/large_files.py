"""Two users' models: one with every feature of strata, and one long file without any."""

from tbdash.models.loader import parse_model


def _parameters(**defaults):
    return "\n".join(
        f'parameters.{name} = {{label = "{name}", unit = "-", default = {value}, '
        'valid = [0, 999], slider = [0, 50], help = "-"}'
        for name, value in defaults.items()
    )


TOWNS = f"""
title = "Towns"
summary = "Two ages in two places, with bacteria in the air."
years = 30
headline = ["beta"]
death_rate = "mu"
impossible = [{{ age = "<15", place = "=prison" }}]
compartments.S = {{ label = "Susceptible", start = 9000 }}
compartments.I = {{ label = "Ill", start = 40, infected = true }}
compartments.R = {{ label = "Recovered", start = 0 }}
compartments.W = {{ label = "Air", infected = true, in_population = false }}
compartments.D = {{ label = "Dead", in_population = false }}
{_parameters(beta=6, mu=0.02, cure=1.5, S_15plus_town=0.3)}
outputs = {{ incidence = ["infection"], deaths = ["death"] }}

[parameters.fatality]
label = "Fatality"
unit = "per year"
by = "age"
default = [0.3, 0.1]
valid = [0, 9]
slider = [0, 1]
help = "-"

[strata.age]
label = "Age"
groups = ["<15", "15+"]
labels = ["<b>Children</b>", "Adults"]
ageing = ["1 / 15"]

[strata.place]
label = "Place"
groups = ["town", "=prison"]
start = [95, 5]
flows = [
  {{ name = "arrest", from = "town", to = "=prison", rate = 0.01, where = {{ age = "15+" }} }},
  {{ name = "release", from = "=prison", to = "town", rate = "S_15plus_town" }},
  {{ name = "death", from = "=prison", rate = 0.05, where = {{ compartment = "I" }} }},
]

[definitions]
meeting.age = [[0.7, 0.3], ["0.1 * sqrt(cure)", 0.9]]
crowding.place = [1, "min(3, exp(cure))"]
force = "beta * mix(meeting, I / N) + crowding * within(I / N, place) + W / (1e5 + W)"

[[flows]]
name = "birth"
to = "S"
rate = "mu * N"

[[flows]]
name = "infection"
from = "S"
to = "I"
rate = "force * S"
new_infection = true

[[flows]]
name = "cure"
from = "I"
to = "R"
rate = "cure * I / (1 + (I / 500) ^ 2) + log(2 + cure) * I ^ 2 / N"

[[flows]]
name = "death"
from = "I"
to = "D"
rate = "fatality * I"

[[flows]]
name = "pardon"
from = "R"
to = "R"
rate = "0.5 * R"
where = {{ place = "=prison" }}
into = {{ place = "town" }}

[[flows]]
name = "shedding"
to = "W"
rate = "total(crowding * I)"

[[flows]]
name = "decay"
from = "W"
rate = "4 * W"
"""


def towns():
    return parse_model("towns", TOWNS.encode())


def districts_text(count=40):
    """S, L and I in each district, written out: three times `count` compartments."""
    numbers = range(count)
    lines = [
        'title = "Districts"\nsummary = "No strata."\nyears = 40\nheadline = ["beta"]',
        'death_rate = "mu"',
        _parameters(beta=9, mu=0.02, onset=0.01, cure=1),
        f'definitions.force = "beta * ({" + ".join(f"I{each}" for each in numbers)}) / N"',
        f"outputs.incidence = {[f'onset {each}' for each in numbers]}",
    ]
    for n in numbers:
        lines += [
            f'compartments.S{n} = {{ label = "Susceptible {n}", start = {1000 + n} }}',
            f'compartments.L{n} = {{ label = "Latent {n}", infected = true }}',
            f'compartments.I{n} = {{ label = "Ill {n}", start = {n % 3}, infected = true }}',
        ]
    for n in numbers:
        lines += [
            f'[[flows]]\nname = "birth {n}"\nto = "S{n}"\nrate = "mu * {1000 + n}"',
            f'[[flows]]\nname = "infection {n}"\nfrom = "S{n}"\nto = "L{n}"',
            f'rate = "{1 + n / count} * force * S{n}"\nnew_infection = true',
            f'[[flows]]\nname = "onset {n}"\nfrom = "L{n}"\nto = "I{n}"\nrate = "onset * L{n}"',
            f'[[flows]]\nname = "cure {n}"\nfrom = "I{n}"\nto = "S{n}"\nrate = "cure * I{n}"',
        ]
    return "\n".join(lines)


def districts(count=40):
    return parse_model("districts", districts_text(count).encode())
