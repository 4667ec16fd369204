"""Two files that a user might write: one with strata, and one with 120 compartments and none."""

REGIONS = """
title = "Ages and regions"
summary = "Three ages, in a town and in a camp that is empty at first."
source = "Made up for the tests"
years = 40
headline = ["beta", "moving", "contacts_young_young"]
death_rate = "0.02"

[compartments]
S = { label = "Susceptible", start = 99000 }
L = { label = "Latent", start = 900, infected = true }
I = { label = "Ill", start = 100, infected = true, own_scale = true }
D = { label = "Dead", start = 0, in_population = false }

[strata.age]
label = "Age"
groups = ["young", "adult", "old"]
ageing = [0.07, 0.03]

[strata.place]
label = "Place <b>"
groups = ["town", "camp"]
labels = ["Town", "<img src=x> %{y} camp"]
start = [1, 0]
flows = [{ name = "moving", from = "town", to = "camp", rate = "moving" }]

[[flows]]
name = "births"
to = "S"
rate = "2000"

[[flows]]
name = "infection"
from = "S"
to = "L"
rate = "beta * mix(contacts, I / N) * S"
new_infection = true

[[flows]]
name = "progression"
from = "L"
to = "I"
rate = "progression * L"

[[flows]]
name = "cure"
from = "I"
to = "S"
rate = "0.6 * I"

[[flows]]
name = "death"
from = "I"
to = "D"
rate = "0.1 * I"

[outputs]
incidence = ["progression"]
deaths = ["death"]

[parameters]
"""
_ADJUSTABLE = 'unit = "per year", valid = [0, 100], help = "Made up."'
REGIONS += f"""
beta = {{ label = "Transmission", default = 2, slider = [0, 6], {_ADJUSTABLE} }}
moving = {{ label = "Moving", default = 0, slider = [0, 0.2], {_ADJUSTABLE} }}
progression = {{ label = "Progression", by = "age", default = [0.2, 0.05, 0.1], slider = [0, 1], \
{_ADJUSTABLE} }}
contacts = {{ label = "Contacts", by = ["age", "age"], slider = [0, 2], {_ADJUSTABLE}, \
default = [[0.6, 0.3, 0.1], [0.2, 0.6, 0.2], [0.1, 0.4, 0.5]] }}
"""


def stages(compartments=120):
    """Infection passes through a chain of latent stages, all left at the same rate."""
    chain = [f"L{number}" for number in range(compartments - 2)]
    moves = zip(["S", *chain, "I"], [*chain, "I", "S"], strict=True)
    rates = ["beta * S * I / N", *(f"pace * {name}" for name in chain), "cure * I"]
    flows = ",\n".join(
        f'{{ name = "leaving {source}", from = "{source}", to = "{target}", rate = "{rate}", '
        f"new_infection = {str(source == 'S').lower()} }}"
        for (source, target), rate in zip(moves, rates, strict=True)
    )
    latent = "\n".join(
        f'{name} = {{ label = "Stage {name}", start = 1, infected = true }}' for name in chain
    )
    return f"""
title = "Stages"
summary = "A long chain of latent stages."
source = "Made up for the tests"
years = 60
headline = ["beta", "pace", "cure"]
death_rate = "0.02"
flows = [{flows}, {{ name = "births", to = "S", rate = "2000" }}]
outputs = {{ incidence = ["leaving {chain[-1]}"] }}

[compartments]
S = {{ label = "Susceptible", start = 99000 }}
{latent}
I = {{ label = "Ill", start = 100, infected = true }}

[parameters]
beta = {{ label = "Transmission", default = 2, slider = [0, 6], {_ADJUSTABLE} }}
pace = {{ label = "Pace", default = 10, slider = [1, 20], {_ADJUSTABLE} }}
cure = {{ label = "Cure", default = 1, slider = [0, 3], {_ADJUSTABLE} }}
"""


def stages_r0(beta=2, pace=10, cure=1, compartments=120):
    return beta * (pace / (pace + 0.02)) ** (compartments - 2) / (cure + 0.02)


def write_both(folder):
    (folder / "regions.toml").write_text(REGIONS)
    (folder / "stages.toml").write_text(stages())
    return folder
