"""A model: its declaration, and the mathematics that follows from its flows."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy

from tbdash.errors import unknown
from tbdash.models.formula import Expr
from tbdash.models.kernel import Kernel
from tbdash.models.schema import Compartment, Declaration, Parameter
from tbdash.numerals import Array

POPULATION = sympy.Symbol("N")
R0 = sympy.Symbol("R0")


@dataclass(frozen=True)
class Flow:
    """People moving between compartments, given by index. `None` is the world outside."""

    name: str
    source: int | None
    target: int | None
    rate: Expr
    formula: str
    new_infection: bool = False
    natural_death: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """States and parameter values are always sequences in the order of the declaration."""

    id: str
    digest: str
    declaration: Declaration
    state_symbols: tuple[Expr, ...]
    parameter_symbols: tuple[Expr, ...]
    flows: tuple[Flow, ...]
    indicator_formulas: tuple[Expr, ...]

    def __repr__(self) -> str:
        return f"<Model {self.id}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    @property
    def compartments(self) -> dict[str, Compartment]:
        return self.declaration.compartments

    @property
    def parameters(self) -> dict[str, Parameter]:
        return self.declaration.parameters

    @property
    def outputs(self) -> list[str]:
        return list(self.declaration.outputs)

    @cached_property
    def default_start(self) -> tuple[float, ...]:
        return tuple(each.start for each in self.compartments.values())

    def compartment_index(self, name: str) -> int:
        if name not in self.compartments:
            raise unknown("compartment", name, self.compartments)
        return list(self.compartments).index(name)

    def parameter_index(self, name: str) -> int:
        if name not in self.parameters:
            raise unknown("parameter", name, self.parameters)
        return list(self.parameters).index(name)

    @cached_property
    def infected(self) -> list[int]:
        return [index for index, each in enumerate(self.compartments.values()) if each.infected]

    @cached_property
    def uninfected(self) -> list[int]:
        return [index for index in range(len(self.compartments)) if index not in self.infected]

    @cached_property
    def imports(self) -> list[int]:
        """The flows that bring infected people in from outside."""
        return [
            index
            for index, flow in enumerate(self.flows)
            if flow.source is None and flow.target in self.infected and not flow.new_infection
        ]

    @cached_property
    def stoichiometry(self) -> Array:
        """What one person's move along each flow (column) does to each compartment (row)."""
        rows = range(len(self.compartments))
        return np.array(
            [[(flow.target == row) - (flow.source == row) for flow in self.flows] for row in rows],
            float,
        )

    @cached_property
    def change_formulas(self) -> list[Expr]:
        return [
            sympy.Add(*(int(sign) * flow.rate for sign, flow in zip(row, self.flows, strict=True)))
            for row in self.stoichiometry
        ]

    @cached_property
    def output_formulas(self) -> list[Expr]:
        return [
            sympy.Add(*(flow.rate for flow in self.flows if flow.name in names))
            for names in self.declaration.outputs.values()
        ]

    def kernel(self, expressions: Iterable[Expr]) -> Kernel:
        """Compile expressions in this model's symbols, with N as the sum of the compartments."""
        return Kernel(map(self._summed, expressions), self.state_symbols, self.parameter_symbols)

    @cached_property
    def flow_rates(self) -> Kernel:
        return self.kernel(flow.rate for flow in self.flows)

    @cached_property
    def output_rates(self) -> Kernel:
        return self.kernel(self.output_formulas)

    @cached_property
    def derivative(self) -> Kernel:
        """Each compartment's rate of change, then each output: the rate of its running total."""
        return self.kernel([*self.change_formulas, *self.output_formulas])

    @cached_property
    def jacobian(self) -> Kernel:
        """The Jacobian's entries, row by row."""
        through_total = [change.diff(POPULATION) for change in self.change_formulas]
        return self.kernel(
            change.diff(symbol) + shared
            for change, shared in zip(self.change_formulas, through_total, strict=True)
            for symbol in self.state_symbols
        )

    @cached_property
    def next_generation(self) -> Kernel:
        """The entries of F (new infections), then of V (transitions), over the infected states.

        F varies only the force of infection, and V holds it fixed. That is the usual pair at
        the disease-free state, and gives a spectral radius of 1 at every endemic one.
        """
        size = len(self.infected)
        new, transitions = sympy.zeros(size), sympy.zeros(size)
        for flow in self.flows:
            at_risk = sympy.S.One if flow.source is None else self.state_symbols[flow.source]
            for column, carrier in enumerate(self.state_symbols[index] for index in self.infected):
                if flow.new_infection:
                    force = flow.rate / at_risk
                    new[self.infected.index(flow.target), column] += at_risk * force.diff(carrier)  # type: ignore[arg-type]
                    transitions[column, column] += force if carrier == at_risk else 0
                    continue
                for end, sign in ((flow.source, 1), (flow.target, -1)):
                    if end in self.infected:
                        transitions[self.infected.index(end), column] += sign * flow.rate.diff(
                            carrier
                        )
        return self.kernel([*new, *transitions])

    @cached_property
    def indicators(self) -> Kernel:
        """The declared indicators, as functions of the disease-free state followed by R0."""
        formulas = map(self._summed, self.indicator_formulas)
        return Kernel(formulas, (*self.state_symbols, R0), self.parameter_symbols)

    def _summed(self, expression: Expr) -> Expr:
        return sympy.S(expression).xreplace({POPULATION: sympy.Add(*self.state_symbols)})
