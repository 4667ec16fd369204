"""A paper's printed equations and formulas, compiled as a model's are."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import sympy

from tbdash.kernels.kernel import Kernel
from tbdash.models.caching import model_cache
from tbdash.models.formula import Expr, parse_formula
from tbdash.models.model import Model
from tbdash.models.translation import Translator
from tbdash.papers.catalog import all_papers, paper_of
from tbdash.papers.schema import Printed, SubModel
from tbdash.scenario import Period

POPULATION = "N"


@dataclass(frozen=True, eq=False)
class Form:
    """One system of equations. Its values are the model's, followed by any `extra` ones."""

    model: Model
    printed: Printed
    sub_model: SubModel | None = None
    extra: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return (self.sub_model or self.printed).name

    @cached_property
    def equations(self) -> dict[str, str]:
        return self.printed.equations | (self.sub_model.equations if self.sub_model else {})

    @property
    def states(self) -> list[str]:
        return list(self.equations)

    def fits(self, period: Period) -> bool:
        zero = map(self.model.parameter_index, self.sub_model.zero if self.sub_model else ())
        return all(period.first[index] == period.last[index] == 0 for index in zero)

    @cached_property
    def proportional(self) -> list[int]:
        """The states that change in proportion to themselves, and so never reach zero."""
        return [
            index
            for index, change in enumerate(self._rhs)
            if sympy.expand(change).xreplace({self._symbols[index]: sympy.S.Zero}) == 0
        ]

    @cached_property
    def derivative(self) -> Kernel:
        return self._kernel(self._rhs)

    @cached_property
    def solver_derivative(self) -> Kernel:
        """Each state's rate of change (its logarithm's, if proportional), then each output."""
        slopes = [
            sympy.expand(change / self._symbols[index]) if index in self.proportional else change
            for index, change in enumerate(self._rhs)
        ]
        return self._kernel([*slopes, *map(self._read, self.printed.outputs.values())])

    @cached_property
    def outputs(self) -> Kernel:
        """Each output, then the population."""
        texts = [*self.printed.outputs.values(), self.printed.population]
        return self._kernel(list(map(self._read, texts)))

    @cached_property
    def jacobian(self) -> Kernel:
        return self._kernel([each.diff(state) for each in self._rhs for state in self._symbols])

    @cached_property
    def _symbols(self) -> tuple[Expr, ...]:
        return tuple(sympy.symbols(f"y:{len(self.states)}"))

    @cached_property
    def _parameters(self) -> dict[str, Expr]:
        names = [*self.model.parameters, *self.extra]
        return dict(zip(names, sympy.symbols(f"p:{len(names)}"), strict=True))

    @cached_property
    def _names(self) -> dict[str, Expr]:
        states = dict(zip(self.states, self._symbols, strict=True))
        names = {POPULATION: sympy.Add(*self._symbols)} | states | self._parameters
        return _with_definitions(names, self.printed.definitions)

    @cached_property
    def _rhs(self) -> list[Expr]:
        return list(map(self._read, self.equations.values()))

    def _read(self, text: str) -> Expr:
        return parse_formula(text, self._names)

    def _kernel(self, expressions: Sequence[Expr]) -> Kernel:
        return Translator(self._symbols, list(self._parameters.values())).kernel(expressions)


@model_cache(maxsize=None)
def printed_forms(model: Model) -> tuple[Form, ...]:
    """The sub-models, then the general form; none if the model has only one form."""
    printed = all_papers()[model.id].printed if model.id in all_papers() else None
    if printed is None:
        return ()
    return tuple(Form(model, printed, each) for each in (*printed.sub_models, None))


def form_in(forms: Sequence[Form], period: Period) -> Form:
    """The equations that the paper prints for the values of a period."""
    return next(form for form in forms if form.fits(period))


def printed_formulas(
    model: Model, values: Sequence[float], state: Mapping[str, float] | None = None
) -> dict[str, float]:
    """The paper's formulas by name, at a state if they need one; not finite where undefined."""
    counts = [(state or {}).get(name, 0.0) for name in model.compartments]
    results = _formulas(model)(counts, values).tolist()
    return dict(zip(paper_of(model).formulas, results, strict=True))


@model_cache(maxsize=None)
def _formulas(model: Model) -> Kernel:
    paper, declared = paper_of(model), [*model.compartments, *model.parameters]
    symbols = dict(zip(declared, model.state_symbols + model.parameter_symbols, strict=True))
    names = _with_definitions(symbols, paper.definitions)
    return model.kernel(parse_formula(text, names) for text in paper.formulas.values())


def _with_definitions(names: dict[str, Expr], definitions: Mapping[str, str]) -> dict[str, Expr]:
    for name, text in definitions.items():
        names = names | {name: parse_formula(text, names)}
    return names
