"""The backward bifurcation of `svitr`, in closed form."""

import numpy as np
from scipy.optimize import minimize_scalar

from tbdash import Scenario

SVITR = {"k1": 2, "m": 0.02, "efficacy": 0.9, "vaccination_rate": 0.2, "area": 3}


def svitr_folds(values):
    """The area that balances a force of infection is explicit; its turning points are folds."""
    p = Scenario.of("svitr").but(values).parameters

    def area(log_force):
        force, mu = np.exp(log_force), p["mu"]
        leak = (1 - p["efficacy"]) * force
        infected = force + p["vaccination_rate"] * leak / (leak + mu)
        infected = infected / (force + p["vaccination_rate"] + mu)
        returning = p["k1"] * p["k2"] / (p["k2"] + mu)
        ill = (p["rho"] + infected * p["recruitment"]) / (
            mu + p["k1"] + p["m"] - infected * returning
        )
        return p["contacts"] * p["beta1"] * ill / force

    grid = np.linspace(-14, 5, 20001)
    rise = np.sign(np.diff(area(grid)))
    return sorted(
        area(minimize_scalar(lambda x, i=i: -rise[i] * area(x), tuple(grid[i : i + 3])).x)
        for i in np.flatnonzero(np.diff(rise))
    )
