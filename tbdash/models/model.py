"""A model: its declaration, and the mathematics that follows from its flows."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import sympy
from numpy.typing import ArrayLike

from tbdash.errors import unknown, within
from tbdash.kernels.graph import Node
from tbdash.kernels.kernel import Kernel
from tbdash.models.flows import Flow, multiplied_out
from tbdash.models.formula import Expr
from tbdash.models.lookalikes import unmarked_non_people
from tbdash.models.probes import Probes
from tbdash.models.schema import Compartment, Declaration, Parameter, ParameterByGroup, Stratum
from tbdash.models.scope import R0, Context, Scope
from tbdash.models.slopes import Jacobian, next_generation_parts
from tbdash.models.strata import Cell, Groups, Layout, scalar_parameters
from tbdash.models.structure import InfectionStructure, connected_groups, infer_structure
from tbdash.models.translation import Translator
from tbdash.numerals import Array

# Beyond this many cells a model is interpreted, not compiled, and some analyses are coarser.
LARGE = 40


class FactoredRate(NamedTuple):
    """A rate per person, as a constant times whatever changes during a run."""

    coefficient: Expr
    factor: Expr


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A state has a count for each of the `cells`, and values one for each of the `parameters`.

    Without strata, the cells are the compartments. Everything is worked out when first needed.
    """

    id: str
    digest: str
    declaration: Declaration
    _kept_flows: tuple[int, ...] | None = field(default=None)
    # For a model that was given as text, as by a visitor: see `edited.py`.
    edited_text: str | None = None

    def __repr__(self) -> str:
        return f"<Model {self.id}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def without_flows(self, indices: Iterable[int]) -> Self:
        """The model in which these of the file's flows never run."""
        kept = tuple(sorted(set(range(len(self.flows))) - set(indices)))
        digest = hashlib.sha256(f"{self.digest} {kept}".encode()).hexdigest()[:20]
        return replace(self, digest=digest, _kept_flows=kept)

    @property
    def is_edited(self) -> bool:
        return self.edited_text is not None

    @property
    def is_interpreted(self) -> bool:
        """Whether it gets no machine code of its own. LLVM cannot be stopped once it has begun."""
        return self.is_large or self.is_edited

    @cached_property
    def caches(self) -> dict[object, object]:
        """Where `model_cache` keeps an edited model's entries."""
        return {}

    # What the file declares, multiplied out by its strata.

    @property
    def compartments(self) -> dict[str, Compartment]:
        return self.declaration.compartments

    @property
    def strata(self) -> dict[str, Stratum]:
        return self.declaration.strata

    @property
    def outputs(self) -> list[str]:
        return list(self.declaration.outputs)

    @cached_property
    def layout(self) -> Layout:
        return Layout(self.declaration)

    @property
    def cells(self) -> list[Cell]:
        return self.layout.cells

    @property
    def combinations(self) -> list[Groups]:
        """Each choice of one group from every stratum that can occur."""
        return self.layout.combinations

    @property
    def size(self) -> int:
        return len(self.cells)

    @property
    def is_large(self) -> bool:
        return self.size > LARGE

    @cached_property
    def marks(self) -> list[Compartment]:
        """What the file says of each cell's compartment."""
        return [self.compartments[cell.compartment] for cell in self.cells]

    @cached_property
    def _scalars(self) -> dict[str, list[tuple[str, Parameter]]]:
        layout, scalars = self.layout, {}
        for name, declared in self.declaration.parameters.items():
            with within(f"parameters.{name}"):
                scalars[name] = list(scalar_parameters(name, declared, layout))
        return scalars

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        """One by group is here once for each group, under names such as `exit_0_4`."""
        return dict(each for family in self._scalars.values() for each in family)

    @property
    def defaults(self) -> dict[str, float]:
        """Each of the `parameters` at its default value."""
        return {name: each.default for name, each in self.parameters.items()}

    @cached_property
    def parameter_families(self) -> dict[str, list[str]]:
        """For each parameter by group, the names of those that it stands for."""
        return {
            name: [own for own, _ in family]
            for name, family in self._scalars.items()
            if isinstance(self.declaration.parameters[name], ParameterByGroup)
        }

    @cached_property
    def flows(self) -> tuple[Flow, ...]:
        every = tuple(multiplied_out(self))
        return every if self._kept_flows is None else tuple(every[at] for at in self._kept_flows)

    @cached_property
    def declared_start(self) -> tuple[float, ...]:
        """The file's start, by compartment."""
        return tuple(each.start for each in self.compartments.values())

    @cached_property
    def default_start(self) -> tuple[float, ...]:
        """The file's start, by cell."""
        return self.spread(self.declared_start)

    def spread(self, counts: Sequence[float], like: ArrayLike | None = None) -> tuple[float, ...]:
        """Each compartment's count shared between its cells, as in a state or else in the file."""
        shares = np.array(self.layout.shares)
        if like is not None:
            totals = self.by_compartment(like)[self._compartment_of]
            shares = np.divide(like, totals, out=shares, where=totals > 0)
        return tuple((np.array(counts, float)[self._compartment_of] * shares).tolist())

    def by_compartment(self, states: ArrayLike) -> Array:
        """The rows of cells summed into one for each compartment."""
        rows = np.asarray(states, float)
        if not self.strata:
            return rows
        firsts = np.flatnonzero(np.diff(self._compartment_of)) + 1
        return np.array([each.sum(axis=0) for each in np.split(rows, firsts)])

    @cached_property
    def _compartment_of(self) -> np.ndarray:
        places = {name: place for place, name in enumerate(self.compartments)}
        return np.array([places[cell.compartment] for cell in self.cells])

    def cells_of(self, compartment: str | None = None, /, **groups: str) -> list[int]:
        """The cells of a compartment, or of all, within some groups."""
        if compartment is not None:
            self.compartment_index(compartment)
        self.layout.check({stratum: [group] for stratum, group in groups.items()})
        return self.layout.cells_of(compartment, groups)

    def names(self, cells: Iterable[int]) -> list[str]:
        """The names of the compartments that these cells belong to, each once."""
        return list(dict.fromkeys(self.cells[index].compartment for index in cells))

    def compartment_index(self, name: str) -> int:
        if name not in self.compartments:
            raise unknown("compartment", name, self.compartments)
        return list(self.compartments).index(name)

    def parameter_index(self, name: str) -> int:
        if name in self.parameter_families:
            raise unknown("parameter", name, self.parameter_families[name])
        if name not in self.parameters:
            raise unknown("parameter", name, self.parameters)
        return list(self.parameters).index(name)

    # Sets of cells.

    @cached_property
    def people(self) -> list[int]:
        """The cells that make up the population, N."""
        return [index for index, each in enumerate(self.marks) if each.in_population is not False]

    @cached_property
    def not_people(self) -> set[int]:
        """The cells that are marked as outside the population, or look it."""
        return set(range(self.size)) - set(self.people) | set(unmarked_non_people(self))

    @cached_property
    def accumulators(self) -> list[int]:
        """Those that are not people, which nothing leaves and no rate reads. They never settle."""
        return [
            index
            for index in sorted(self.not_people)
            if not any(self.reads(flow.rate, index, in_n=True) for flow in self.flows)
        ]

    @cached_property
    def settling(self) -> list[int]:
        """The cells that must stand still in an equilibrium."""
        return sorted(set(range(self.size)) - set(self.accumulators))

    @cached_property
    def other_infection(self) -> list[int]:
        return [index for index, each in enumerate(self.marks) if each.other_infection]

    @cached_property
    def groups(self) -> list[list[int]]:
        """The sets of cells between which no flow moves anyone."""
        return connected_groups(self.size, ((flow.source, flow.target) for flow in self.flows))

    @cached_property
    def probes(self) -> Probes:
        return Probes(self)

    @cached_property
    def structure(self) -> InfectionStructure:
        return infer_structure(self)

    @property
    def infected(self) -> list[int]:
        """The cells that hold TB, by the flows. It may differ from the file's marks."""
        return self.structure.infected

    @cached_property
    def uninfected(self) -> list[int]:
        return sorted(set(range(self.size)) - set(self.infected))

    @cached_property
    def infected_people(self) -> list[int]:
        return sorted(set(self.infected) & set(self.people))

    def population(self, states: ArrayLike) -> Array:
        """N, for states with a row for each cell."""
        states = np.asarray(states)
        counted = states if len(self.people) == len(states) else states[self.people]
        return np.asarray(counted.sum(axis=0))

    # Formulas, as SymPy expressions.

    @cached_property
    def state_symbols(self) -> tuple[Expr, ...]:
        return tuple(sympy.Symbol(f"y{index}") for index in range(self.size))

    @cached_property
    def parameter_symbols(self) -> tuple[Expr, ...]:
        return tuple(sympy.Symbol(f"p{index}") for index in range(len(self.parameters)))

    @cached_property
    def scope(self) -> Scope:
        symbols = dict(zip(self.parameters, self.parameter_symbols, strict=True))
        families = self.parameter_families
        return Scope(self.declaration, self.layout, self.state_symbols, symbols, families)

    @property
    def sums(self) -> dict[Expr, tuple[int, ...]]:
        """The cells behind N, and behind each other sum in the formulas that were read so far."""
        return self.scope.sums

    def formula(self, text: str) -> list[Expr]:
        """A formula in the file's names, in each of the `combinations` and for its people alone."""
        contexts = (Context(groups, narrowed=bool(groups)) for groups in self.combinations)
        return [self.scope.read(text, context).expression for context in contexts]

    def reads(self, expression: Expr, cell: int, *, in_n: bool = False) -> bool:
        """Whether the cell is in the expression, by itself or in a sum. N counts if `in_n`."""
        return bool(self.scope.cells_read(expression, in_n) >> cell & 1)

    def varies(self, expression: Expr) -> bool:
        return self.translator.node(expression).varies

    @cached_property
    def factored_rates(self) -> list[FactoredRate]:
        """For each flow, the rate for each person in its source; for an inflow, the rate itself."""
        return [self._factored(flow) for flow in self.flows]

    def _factored(self, flow: Flow) -> FactoredRate:
        factors = list(sympy.Mul.make_args(flow.rate))
        source = sympy.S.One if flow.source is None else self.state_symbols[flow.source]
        if source in factors:
            factors.remove(source)
        else:
            each = sympy.Add(*(term / source for term in sympy.Add.make_args(flow.rate)))
            is_split = each.is_Add and self.varies(each)
            factors = list(sympy.Mul.make_args(sympy.factor_terms(each) if is_split else each))
        return FactoredRate(
            sympy.Mul(*(each for each in factors if not self.varies(each))),
            sympy.Mul(*(each for each in factors if self.varies(each))),
        )

    @cached_property
    def output_formulas(self) -> list[Expr]:
        return [sympy.Add(*(flow.rate for flow in flows)) for flows in self._output_flows]

    @cached_property
    def _output_flows(self) -> list[list[Flow]]:
        return [
            [flow for flow in self.flows if flow.name in names and flow.stratum is None]
            for names in self.declaration.outputs.values()
        ]

    @cached_property
    def indicator_formulas(self) -> tuple[Expr, ...]:
        formulas = []
        for name, indicator in self.declaration.indicators.items():
            with within(f"indicators.{name}.formula"):
                formulas.append(self.scope.read_indicator(indicator.formula))
        return tuple(formulas)

    @cached_property
    def stoichiometry(self) -> Array:
        """What one person's move along each flow (column) does to each cell (row)."""
        effects = np.zeros((self.size, len(self.flows)))
        for column, flow in enumerate(self.flows):
            for end, sign in ((flow.source, -1), (flow.target, 1)):
                if end is not None:
                    effects[end, column] = sign
        return effects

    # Kernels.

    @cached_property
    def translator(self) -> Translator:
        return Translator(self.state_symbols, self.parameter_symbols, self.sums)

    def kernel(self, expressions: Iterable[Expr | Node]) -> Kernel:
        """Compile expressions in this model's symbols."""
        return self.translator.kernel(expressions)

    @cached_property
    def changes(self) -> list[Node]:
        """Each cell's rate of change."""
        terms: list[list[tuple[int, Expr]]] = [[] for _ in self.cells]
        for flow in self.flows:
            for end, sign in ((flow.source, -1), (flow.target, 1)):
                if end is not None:
                    terms[end].append((sign, flow.rate))
        return list(map(self.translator.signed_sum, terms))

    @cached_property
    def flow_rates(self) -> Kernel:
        return self.kernel(flow.rate for flow in self.flows)

    @cached_property
    def output_rates(self) -> Kernel:
        return self.kernel(self.output_formulas)

    def output_rates_by(self, stratum: str) -> Kernel:
        """Each output in each of a stratum's groups, group by group. People count as they leave."""
        if stratum not in self._kernels_by_stratum:

            def group_of(flow: Flow) -> str | None:
                ends = (self.cells[end] for end in (flow.source, flow.target) if end is not None)
                return next((cell.groups[stratum] for cell in ends if cell.groups), None)

            self._kernels_by_stratum[stratum] = self.kernel(
                self.translator.signed_sum((1, x.rate) for x in flows if group_of(x) == group)
                for group in self.layout.groups_of(stratum)
                for flows in self._output_flows
            )
        return self._kernels_by_stratum[stratum]

    @cached_property
    def _kernels_by_stratum(self) -> dict[str, Kernel]:
        return {}

    @cached_property
    def derivative(self) -> Kernel:
        """Each cell's rate of change, then each output: the rate of its running total."""
        return self.kernel([*self.changes, *self.output_formulas])

    @cached_property
    def jacobian(self) -> Jacobian:
        return Jacobian(self)

    @cached_property
    def next_generation(self) -> Kernel:
        """The entries of F (new infections), then of V (transitions), over the infected cells."""
        return self.kernel(next_generation_parts(self).dense(self.infected))

    @cached_property
    def indicators(self) -> Kernel:
        """The declared indicators, as functions of the disease-free state followed by R0."""
        translator = Translator((*self.state_symbols, R0), self.parameter_symbols, self.sums)
        return translator.kernel(self.indicator_formulas)
