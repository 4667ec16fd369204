"""Random compartment models, and an analysis of them that shares no code with the product's.

That analysis knows which compartments and flows are infections because it built them. It finds R0
from finite differences, and steady states by Powell's hybrid method on the whole state.
"""

import json
from dataclasses import dataclass, field
from itertools import product

import numpy as np
import sympy
from scipy.integrate import odeint
from scipy.optimize import root


@dataclass
class Generated:
    start: dict = field(default_factory=dict)
    values: dict = field(default_factory=dict)
    flows: list = field(default_factory=list)  # source, target, rate, whether a new infection
    infected: list = field(default_factory=list)
    unmarked: list = field(default_factory=list)
    not_people: list = field(default_factory=list)
    closed_groups: list = field(default_factory=list)

    def toml(self):
        lines = ['title = "Generated"', 'summary = "At random."', "years = 50"]
        lines += [f"headline = {json.dumps(list(self.values)[:2])}"]
        for name, count in self.start.items():
            lines += [f"[compartments.{name}]", f'label = "{name}"', f"start = {count}"]
            lines += ["infected = true"] * (name in self.infected and name not in self.unmarked)
            lines += ["in_population = false"] * (name in self.not_people)
        for name, value in self.values.items():
            lines += [f"[parameters.{name}]", f'label = "{name}"', 'unit = "-"', 'help = "-"']
            lines += [f"default = {value}", "valid = [0, 1e9]", f"slider = [0, {2 * value or 1}]"]
        for number, (source, target, rate, new) in enumerate(self.flows):
            lines += ["[[flows]]", f'name = "flow {number}"', f'rate = "{rate}"']
            lines += [f'{key} = "{end}"' for key, end in (("from", source), ("to", target)) if end]
            lines += ["new_infection = true"] * new
        return "\n".join(lines)


def generate(seed):
    """Groups, strains, latency, relapse, reinfection, a reservoir, and four kinds of population."""
    random, model = np.random.default_rng(seed), Generated()

    def chance(share):
        return random.random() < share

    def rate(name, low, high):
        model.values.setdefault(name, float(f"{np.exp(random.uniform(*np.log([low, high]))):.3g}"))
        return name

    def flow(source, target, formula, new=False):
        model.flows.append((source, target, formula, new))

    groups, strains = [(1, 1), (2, 1), (3, 1), (4, 1), (1, 2), (1, 2), (1, 3), (2, 2)][seed % 8]
    population = random.choice(["closed", "arrivals", "replacing", "logistic"])
    latent, relapse, reinfection = chance(0.7), chance(0.5), chance(0.5)
    deadly = population in ("arrivals", "logistic") and chance(0.6)
    counted, reservoir = deadly and chance(0.4), strains == 1 and chance(0.3)
    frequency, mixing = chance(0.6), rate("mixing", 1e-3, 0.5)
    model.values[mixing] *= chance(0.8)
    sizes = [int(random.uniform(500, 20_000)) for _ in range(groups)]
    members = [[f"S{group}"] for group in range(groups)]
    for group, strain in product(range(groups), range(strains)):
        stages = ["L"] * latent + ["I"] + ["R"] * relapse
        members[group] += [f"{stage}{group}{strain}" for stage in stages]
    for size, (healthy, *infected) in zip(sizes, members, strict=True):
        model.start |= {healthy: size} | {name: 9 * (name[0] == "I") for name in infected}
        model.infected += infected
    model.unmarked = [name for name in model.infected if name[0] == "R" and chance(0.5)]

    def force(group, strain):
        terms = [
            f"{rate(f'b{other}{strain}', 0.3, 12)} * {1 if other == group else mixing}"
            f" * I{other}{strain} / ({' + '.join(members[other]) if frequency else sizes[other]})"
            for other in range(groups)
        ]
        return f"({' + '.join(terms + ['airborne * W'] * reservoir)})"

    for group, strain in product(range(groups), range(strains)):
        S, L, I, R = f"S{group}", *(f"{stage}{group}{strain}" for stage in "LIR")
        flow(S, L if latent else I, f"{force(group, strain)} * {S}", new=True)
        flow(I, R if relapse else S, f"{rate(f'cure{strain}', 0.3, 3)} * {I}")
        if latent:
            flow(L, I, f"{rate(f'onset{strain}', 0.003, 1)} * {L}")
            flow(L, S, f"{rate('clearing', 0.005, 0.1)} * {L}")
        if latent and reinfection:
            flow(L, I, f"{rate('again', 0.1, 2)} * {force(group, strain)} * {L}", new=True)
        if relapse:
            flow(R, I, f"{rate('relapse', 0.002, 0.1)} * {R}")
            flow(R, S, f"{rate('waning', 0.01, 0.3)} * {R}")
        if deadly:
            flow(I, "D" if counted else None, f"{rate('fatal', 0.005, 0.05)} * {I}")
        if strain and chance(0.5):
            rival = f"{'L' if latent else 'I'}{group}{strain - 1}"
            share = rate("displacing", 0.05, 2)
            flow(rival, L if latent else I, f"{share} * {force(group, strain)} * {rival}", new=True)
        if strain and chance(0.4):
            bred = f"I{group}{strain - 1}"
            flow(bred, I, f"{rate('amplifying', 1e-4, 0.05)} * {bred}")
        if reservoir:
            flow(None, "W", f"{rate('shedding', 5, 5000)} * {I}")
    if reservoir:
        model.start["W"] = 0
        model.values["airborne"] = float(f"{3 / sum(sizes) / model.values['shedding']:.3g}")
        flow("W", None, f"{rate('decay', 1, 20)} * W")
        model.infected.append("W")
        model.not_people.append("W")
    if counted:
        model.start["D"] = 0
        model.not_people.append("D")
    for size, own in zip(sizes, members, strict=True):
        for name in own * (population != "closed"):
            flow(name, None, f"{rate('mu', 0.01, 0.05)} * {name}")
        if population == "arrivals":
            flow(None, own[0], str(size / 40))
        elif population == "replacing":
            flow(None, own[0], f"mu * ({' + '.join(own)})")
        elif population == "logistic":
            growth = f"{rate('growth', 0.06, 0.1)} * N * (1 - N / {sum(sizes)})"
            flow(None, own[0], f"{size / sum(sizes)} * max(0, mu * N + {growth})")
    model.closed_groups = members if population in ("closed", "replacing") else []
    return model


class Independent:
    """States leave out the dead."""

    def __init__(self, model):
        self.model, self.names = model, [name for name in model.start if name != "D"]
        symbols = {name: sympy.Symbol(name) for name in self.names}
        people = sum(symbols[name] for name in self.names if name not in model.not_people)
        known = symbols | model.values | {"N": people, "max": sympy.Function("larger")}
        rates = [sympy.sympify(rate, known) for _, _, rate, _ in model.flows]
        self.rates = sympy.lambdify([list(symbols.values())], rates, [{"larger": max}], cse=True)
        self.effects = np.array(
            [[(each[1] == name) - (each[0] == name) for each in model.flows] for name in self.names]
        )
        self.start = np.array([model.start[name] for name in self.names], float)
        self.infected = np.isin(self.names, model.infected)
        self.totals = [np.isin(self.names, group) for group in model.closed_groups]

    def slope(self, state, _time=0):
        return self.effects @ self.rates(state.tolist())

    def run(self, start, years=100_000):
        return odeint(self.slope, start, [0, years], rtol=1e-9, atol=1e-9, mxstep=10**5)[-1]

    def disease_free(self):
        start = np.where(self.infected, 0.0, self.start)
        for group in self.totals:
            start[group] *= self.start[group].sum() / start[group].sum()
        return np.where(self.infected, 0.0, self.run(start))

    def r0(self):
        state, step = self.disease_free(), 1e-7
        seeded = state + step * np.eye(len(state))[self.infected]
        slopes = (np.array([self.rates(each) for each in seeded]) - self.rates(state)).T / step
        is_new = np.array([new and source[0] == "S" for source, _, _, new in self.model.flows])
        new, rest = (self.effects[self.infected] * mask @ slopes for mask in (is_new, ~is_new))
        return np.abs(np.linalg.eigvals(new @ np.linalg.inv(-rest))).max()

    def endemic_states(self, starts, seed=0):
        """Some of them, at least: those that a search from random states reaches."""
        random, found = np.random.default_rng(seed), []

        def residual(logs):
            state = np.exp(logs.clip(-60, 40))
            growth = self.slope(state) / state
            for group in self.totals:
                growth[group.argmax()] = np.log(state[group].sum() / self.start[group].sum())
            return growth

        for _ in range(starts):
            guess = np.log(self.start.max()) + random.uniform(-7, 0, len(self.start))
            logs = root(residual, guess, tol=1e-13, options={"maxfev": 1500}).x
            if np.abs(residual(logs)).max() < 1e-10 and -12 < logs.min() < logs.max() < 30:
                found.append(np.exp(logs))
        return found

    def heavily_infected(self):
        """A start with the same totals, far from the model's own."""
        start = self.start.copy()
        for name in self.names:
            if name[0] == "I":
                healthy = self.names.index(f"S{name[1]}")
                start[self.names.index(name)] += start[healthy] / 2
                start[healthy] /= 2
        return start
