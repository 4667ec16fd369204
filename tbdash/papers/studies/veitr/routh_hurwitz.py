"""The cubic that decides whether the endemic state is stable."""

from typing import NamedTuple

import numpy as np

from tbdash.analysis.stability import Equilibrium
from tbdash.papers.claims import analysis_of
from tbdash.papers.forms import printed_formulas
from tbdash.scenario import Scenario

# In, T and R feed nothing back, so each adds only its own negative eigenvalue.
_COUPLED = ("V", "E", "I1")


class Cubic(NamedTuple):
    """λ³ + a2 λ² + a1 λ + a0."""

    a2: float
    a1: float
    a0: float

    @property
    def conditions(self) -> dict[str, float]:
        """Routh and Hurwitz: all roots have negative real parts just when these are positive."""
        return {"a₂": self.a2, "a₀": self.a0, "a₂a₁ − a₀": self.a2 * self.a1 - self.a0}

    @property
    def stable(self) -> bool:
        return min(self.conditions.values()) > 0

    @property
    def roots(self) -> list[complex]:
        roots = map(complex, np.roots([1, *self]))
        return sorted(roots, key=lambda root: (-root.real, -root.imag))


def endemic_state(scenario: Scenario) -> Equilibrium | None:
    return next((each for each in analysis_of(scenario).equilibria if each.kind == "endemic"), None)


def cubics(scenario: Scenario, endemic: Equilibrium) -> tuple[Cubic, Cubic]:
    """The cubic from the model's Jacobian, and the one from the paper's formulas."""
    model, size = scenario.model, len(endemic.state)
    coupled = [model.compartment_index(name) for name in _COUPLED]
    jacobian = model.jacobian(endemic.state.values(), scenario.values).reshape(size, size)
    printed = printed_formulas(model, scenario.values, endemic.state)
    return (
        Cubic(*np.poly(jacobian[np.ix_(coupled, coupled)])[1:].real.tolist()),
        Cubic(*(printed[name] for name in Cubic._fields)),
    )
