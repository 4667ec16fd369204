"""A model: its declaration, and the mathematics that follows from its flows."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy
from numpy.typing import ArrayLike

from tbdash.errors import unknown
from tbdash.models.formula import Expr, differentiate, parse_formula
from tbdash.models.kernel import Kernel
from tbdash.models.lookalikes import unmarked_non_people
from tbdash.models.probes import Probes
from tbdash.models.schema import Compartment, Declaration, Parameter
from tbdash.models.structure import InfectionStructure, connected_groups, infer_structure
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

    def names(self, compartments: Iterable[int]) -> list[str]:
        """The names of the compartments with these indices."""
        every = list(self.compartments)
        return [every[index] for index in compartments]

    def compartment_index(self, name: str) -> int:
        if name not in self.compartments:
            raise unknown("compartment", name, self.compartments)
        return list(self.compartments).index(name)

    def parameter_index(self, name: str) -> int:
        if name not in self.parameters:
            raise unknown("parameter", name, self.parameters)
        return list(self.parameters).index(name)

    @cached_property
    def people(self) -> list[int]:
        """The compartments that make up the population, N."""
        marks = (each.in_population for each in self.compartments.values())
        return [index for index, mark in enumerate(marks) if mark is not False]

    @cached_property
    def not_people(self) -> set[int]:
        """The compartments that are marked as outside the population, or look it."""
        return set(range(len(self.compartments))) - set(self.people) | set(
            unmarked_non_people(self)
        )

    @cached_property
    def accumulators(self) -> list[int]:
        """Those that are not people, which nothing leaves and no rate reads. They never settle."""
        rates = [self._summed(flow.rate) for flow in self.flows] if self.not_people else []
        return [
            index
            for index in sorted(self.not_people)
            if not any(rate.has(self.state_symbols[index]) for rate in rates)
        ]

    @cached_property
    def settling(self) -> list[int]:
        """The compartments that must stand still in an equilibrium."""
        return [index for index in range(len(self.compartments)) if index not in self.accumulators]

    @cached_property
    def other_infection(self) -> list[int]:
        marks = (each.other_infection for each in self.compartments.values())
        return [index for index, mark in enumerate(marks) if mark]

    @cached_property
    def groups(self) -> list[list[int]]:
        """The sets of compartments between which no flow moves anyone."""
        links = ((flow.source, flow.target) for flow in self.flows)
        return connected_groups(len(self.compartments), links)

    @cached_property
    def probes(self) -> Probes:
        return Probes(self)

    @cached_property
    def structure(self) -> InfectionStructure:
        return infer_structure(self)

    @property
    def infected(self) -> list[int]:
        """The compartments that hold TB, by the flows. It may differ from the file's marks."""
        return self.structure.infected

    @cached_property
    def uninfected(self) -> list[int]:
        return [index for index in range(len(self.compartments)) if index not in self.infected]

    @cached_property
    def infected_people(self) -> list[int]:
        return [index for index in self.infected if index in self.people]

    @property
    def variables(self) -> tuple[Expr, ...]:
        """The symbols in a rate that change during a run."""
        return (*self.state_symbols, POPULATION)

    def population(self, states: ArrayLike) -> Array:
        """N, for states with a row for each compartment."""
        states = np.asarray(states)
        counted = states if len(self.people) == len(states) else states[self.people]
        return np.asarray(counted.sum(axis=0))

    def per_capita(self, flow: Flow) -> Expr:
        """The rate for each person in the flow's source; for an inflow, the rate itself."""
        if flow.source is None:
            return flow.rate
        source = self.state_symbols[flow.source]
        return sympy.Add(*(term / source for term in sympy.Add.make_args(flow.rate)))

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

    @cached_property
    def population_formula(self) -> Expr:
        return sympy.Add(*(self.state_symbols[index] for index in self.people))

    def formula(self, text: str) -> list[Expr]:
        """A formula in the file's own names, once for each combination of groups."""
        symbols = self.state_symbols + self.parameter_symbols
        names = dict(zip([*self.compartments, *self.parameters], symbols, strict=True))
        names["N"] = POPULATION
        for name, definition in self.declaration.definitions.items():
            names[name] = parse_formula(definition, names)
        return [parse_formula(text, names)]

    def kernel(self, expressions: Iterable[Expr]) -> Kernel:
        """Compile expressions in this model's symbols, with N as the sum of the people."""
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
        through_total = [differentiate(change, POPULATION) for change in self.change_formulas]
        return self.kernel(
            differentiate(change, symbol) + (shared if index in self.people else 0)
            for change, shared in zip(self.change_formulas, through_total, strict=True)
            for index, symbol in enumerate(self.state_symbols)
        )

    @cached_property
    def next_generation(self) -> Kernel:
        """The entries of F (new infections), then of V (transitions), over the infected states.

        F varies only the force of infection, and V holds it fixed. That is the usual pair at
        the disease-free state, and gives a spectral radius of 1 at every endemic one.
        """
        size, place = len(self.infected), self.infected.index
        new, transitions = sympy.zeros(size), sympy.zeros(size)
        for number, flow in enumerate(self.flows):
            at_risk = sympy.S.One if flow.source is None else self.state_symbols[flow.source]
            for column, carrier in enumerate(self.state_symbols[index] for index in self.infected):
                if number in self.structure.new_infections:
                    force = self.per_capita(flow)
                    new[place(flow.target), column] += at_risk * differentiate(force, carrier)  # type: ignore[arg-type]
                    transitions[column, column] += force if carrier == at_risk else 0
                    continue
                for end, sign in ((flow.source, 1), (flow.target, -1)):
                    if end in self.infected:
                        transitions[place(end), column] += sign * differentiate(flow.rate, carrier)
        return self.kernel([*new, *transitions])

    @cached_property
    def indicators(self) -> Kernel:
        """The declared indicators, as functions of the disease-free state followed by R0."""
        formulas = map(self._summed, self.indicator_formulas)
        return Kernel(formulas, (*self.state_symbols, R0), self.parameter_symbols)

    def _summed(self, expression: Expr) -> Expr:
        return sympy.S(expression).xreplace({POPULATION: self.population_formula})
