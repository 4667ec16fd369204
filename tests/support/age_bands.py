"""One model with any number of age bands: as a file with strata, written out, and in NumPy."""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import root

STATES = {"S": 9e5, "E": 1e3, "L": 9e4, "I": 500, "C": 8500}
INFECTED = "ELI"
VALUES = {"beta": 14, "detection": 1, "mu": 0.015, "births": 15_000}
# From, to, and the rate per person.
MOVES = [
    ("E", "I", "0.3"),
    ("E", "L", "2"),
    ("L", "I", "0.002"),
    ("I", "C", "detection"),
    ("I", None, "0.2"),
]


def contacts(bands):
    """Mostly within one's own band. Each row adds up to about 1."""
    distance = np.abs(np.subtract.outer(np.arange(bands), np.arange(bands))) / bands
    weights = 0.2 + np.exp(-8 * distance)
    return np.round(weights / weights.sum(axis=1, keepdims=True), 6)


def with_strata(bands, regions=0):
    """Any regions lie on a ring, round which people move slowly."""
    lines = _top() + [_compartment(name, name, start) for name, start in STATES.items()]
    lines += ["[strata.age]", 'label = "Age"', f"groups = {[f'a{at}' for at in range(bands)]}"]
    lines += [f"ageing = {[bands / 80] * (bands - 1)}"]
    if regions:
        names = [f"r{at}" for at in range(regions)]
        lines += ["[strata.region]", 'label = "Region"', f"groups = {names}"]
        for source, target in zip(names, [*names[1:], names[0]], strict=True):
            lines += ["[[strata.region.flows]]", f'name = "leaving {source}"', "rate = 0.02"]
            lines += [f'from = "{source}"', f'to = "{target}"']
    lines += ["[definitions]", f"contacts.age = {contacts(bands).tolist()}"]
    lines += ['force = "beta * mix(contacts, I / N)"']
    lines += _flow(None, "S", "births") + _flows("", "force")
    return "\n".join(lines + _parameters() + ["[outputs]", 'incidence = ["E I", "L I"]'])


def written_out(bands):
    """The same model without strata, with a force of infection for each band."""
    lines, everyone = _top(), range(bands)
    for band in everyone:
        lines += [_compartment(f"{x}{band}", x, start / bands) for x, start in STATES.items()]
    lines += ["[definitions]"]
    lines += [f'p{at} = "I{at} / ({" + ".join(f"{x}{at}" for x in STATES)})"' for at in everyone]
    for band, row in enumerate(contacts(bands)):
        lines += [f'force{band} = "beta * ({" + ".join(f"{row[at]} * p{at}" for at in everyone)})"']
    lines += _flow(None, "S0", "births")
    for band in everyone:
        lines += _flows(band, f"force{band}")
        for name in STATES if band < bands - 1 else ():
            lines += _flow(f"{name}{band}", f"{name}{band + 1}", f"{bands / 80} * {name}{band}")
    ill = [f"{name}{band} I{band}" for band in everyone for name in "EL"]
    return "\n".join(lines + _parameters() + ["[outputs]", f"incidence = {ill}"])


class ByHand:
    """States have a row for each compartment and a column for each band."""

    def __init__(self, bands, **values):
        self.bands, self.contacts = bands, contacts(bands)
        self.beta, self.detection, self.mu, self.births = (VALUES | values).values()
        self.start = np.outer(list(STATES.values()), np.full(bands, 1 / bands))

    def slopes(self, flat):
        s, e, latent, i, r = state = flat.reshape(5, -1)
        force = self.beta * self.contacts @ (i / state.sum(axis=0))
        slopes = -self.mu * state + [
            -force * s,
            force * (s + 0.2 * r) - 2.3 * e,
            2 * e - 0.002 * latent,
            0.3 * e + 0.002 * latent - (self.detection + 0.2) * i,
            self.detection * i - 0.2 * force * r,
        ]
        ageing = self.bands / 80 * state[:, :-1]
        slopes[:, :-1] -= ageing
        slopes[:, 1:] += ageing
        slopes[0, 0] += self.births
        return slopes.ravel()

    def run(self, times):
        span, start = (0, times[-1]), self.start.ravel()
        found = solve_ivp(
            lambda _, y: self.slopes(y), span, start, "DOP853", times, rtol=1e-11, atol=1e-12
        )
        return found.y.reshape(5, self.bands, -1)

    def endemic(self):
        near = self.run([300.0])[..., 0].ravel()
        return root(lambda share: self.slopes(share * near) / near, near / near).x * near

    def r0(self):
        rate = np.append(np.full(self.bands - 1, self.bands / 80), 0)
        leaving = np.diag(rate + self.mu) - np.diag(rate[:-1], -1)
        people = np.linalg.solve(leaving, np.eye(self.bands)[0] * self.births)
        own = [[2.3, 0, 0], [-2, 0.002, 0], [-0.3, -0.002, self.detection + 0.2]]
        transitions = np.kron(own, np.eye(self.bands)) + np.kron(np.eye(3), leaving)
        infections = self.beta * people[:, None] * self.contacts / people
        new = np.kron([[0, 0, 1], [0, 0, 0], [0, 0, 0]], infections)
        return np.abs(np.linalg.eigvals(new @ np.linalg.inv(transitions))).max()


def _top():
    lines = ['title = "Age bands"', 'summary = "TB by age."', "years = 50", 'death_rate = "mu"']
    return [*lines, 'headline = ["beta", "detection"]', "[compartments]"]


def _compartment(name, state, start):
    infected = str(state in INFECTED).lower()
    return f'{name} = {{ label = "{name}", start = {start}, infected = {infected} }}'


def _parameters():
    return [
        f'[parameters.{name}]\nlabel = "{name}"\nunit = "per year"\nhelp = "-"\n'
        f"default = {value}\nvalid = [0, 1e9]\nslider = [0, {3 * value}]"
        for name, value in VALUES.items()
    ]


def _flow(source, target, rate):
    ends = [f'{key} = "{end}"' for key, end in (("from", source), ("to", target)) if end]
    return ["[[flows]]", f'name = "{source} {target}"', *ends, f'rate = "{rate}"']


def _flows(band, force):
    lines = []
    for source, rate in (("S", force), ("C", f"0.2 * {force}")):
        lines += _flow(f"{source}{band}", f"E{band}", f"{rate} * {source}{band}")
        lines += ["new_infection = true"]
    for source, target, rate in MOVES:
        lines += _flow(f"{source}{band}", target and f"{target}{band}", f"{rate} * {source}{band}")
    return lines
