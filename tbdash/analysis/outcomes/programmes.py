"""The programmes that a budget can pay for, and what any mix of them spends and achieves."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from tbdash.analysis.outcomes.quadrature import Panels
from tbdash.analysis.outcomes.valuation import Valuation
from tbdash.analysis.simulation import simulate_at
from tbdash.analysis.uncertainty.ensemble import member_stages
from tbdash.errors import InputError, SolveError, unknown
from tbdash.models.costs import costing
from tbdash.models.model import Model
from tbdash.numerals import Array, exact
from tbdash.scenario import Scenario
from tbdash.solver.batch import MemberError, Stage, integrate_batch

MAX_YEARS = 200
MAX_PROGRAMMES = 8
# What each goal counts, besides DALYs: an output's plain total, as the comparison has it.
OUTPUT_OF = {"cases": "incidence", "deaths": "deaths"}
_AT_ONCE = 64
# A mix that `requires` bounds stops this share short of the bound, which is itself ruled out.
_SHORT = 1e-3


@dataclass(frozen=True, eq=False)
class Programmes:
    """Levers that money can raise from `low`, where the `reference` has them, up to `high`."""

    reference: Scenario
    levers: tuple[str, ...]
    high: Array
    # The levers whose value or interventions in the user's scenario were set aside.
    set_aside: tuple[str, ...]

    @classmethod
    def of(cls, scenario: Scenario, levers: Iterable[str] | None = None) -> Self:
        """The scenario with these levers put back to the baseline's values.

        Raises `InputError` if the scenario has no budget to share.
        """
        chosen = _checked_levers(scenario.model, levers)
        if not 0 < scenario.end - scenario.acts_from <= MAX_YEARS:
            raise InputError(
                f"a budget is shared over at most {MAX_YEARS} years: shorten the horizon"
                if scenario.acts_from < scenario.end
                else f"the run ends before spending begins, in {exact(scenario.acts_from)}"
            )
        base, own = scenario.baseline.parameters, scenario.parameters
        reference = scenario.but(
            {name: base[name] for name in chosen},
            changes=[each for each in scenario.changes if each.parameter not in chosen],
        )
        changed = {each.parameter for each in scenario.changes}
        set_aside = tuple(name for name in chosen if name in changed or own[name] != base[name])
        high = np.array([_highest(reference, name) for name in chosen])
        return cls(reference, chosen, high, set_aside)

    @cached_property
    def low(self) -> Array:
        return np.array([self.reference.parameters[name] for name in self.levers])

    @cached_property
    def valuation(self) -> Valuation:
        return Valuation(self.reference, self.reference.acts_from, self.reference.end)

    @cached_property
    def owns(self) -> Array:
        """1 where a lever (row) pays for an item (column), and else 0."""
        levers = self.valuation.costs.levers
        return np.array([[lever == each for each in levers] for lever in self.levers], float)

    def totals(self, levels: Array) -> dict[str, Array]:
        """The yearly `spending`, and the `dalys`, `cases` and `deaths`, of many mixes at once.

        `levels` has a row for each mix, and runs from 0 at `low` to 1 at `high`.
        """
        values = self.low + levels * (self.high - self.low)
        groups = [
            self._totals(values[at : at + _AT_ONCE]) for at in range(0, len(values), _AT_ONCE)
        ]
        return {key: np.concatenate([each[key] for each in groups]) for key in groups[0]}

    def _totals(self, values: Array) -> dict[str, Array]:
        model, valuation = self.reference.model, self.valuation
        times, weights, start = self._grid
        members = dict(zip(self.levers, np.minimum(values, self.high).T, strict=True))
        stages = _from(valuation.first, member_stages(self.reference, members))
        try:
            rows = integrate_batch(model, start, stages, np.append(times, valuation.last))
        except MemberError as error:
            mix = ", ".join(f"{name} = {each[error.member]:.3g}" for name, each in members.items())
            raise SolveError(f"the mix with {mix} cannot be solved: {error.cause}") from None
        states = rows[: len(start), :-1].swapaxes(1, 2)
        *items, dalys = valuation.rates(times, states, _values_at(times, stages)) @ weights
        outputs = dict(zip(model.outputs, rows[len(start) :, -1], strict=True))
        return {
            "spending": self.owns.sum(axis=0) @ items / valuation.annuity,
            "dalys": dalys,
            **{goal: outputs[name] for goal, name in OUTPUT_OF.items() if name in outputs},
        }

    @cached_property
    def _grid(self) -> tuple[Array, Array, list[float]]:
        """The quadrature's nodes and weights, and the state in which spending begins."""
        panels = Panels.between(self.valuation.cuts(self.reference))
        start = simulate_at(self.reference, np.array([self.valuation.first])).states[:, 0]
        return panels.nodes.ravel(), panels.weights.ravel(), start.tolist()


def usual_levers(model: Model) -> list[str]:
    """Those that the file names under `budget`, or else every item's."""
    costs = costing(model)
    return costs.declared.budget or list(costs.programmes)


def goals(model: Model) -> list[str]:
    """What a budget can be asked to avert."""
    return ["dalys", *(goal for goal, name in OUTPUT_OF.items() if name in model.outputs)]


def _checked_levers(model: Model, levers: Iterable[str] | None) -> tuple[str, ...]:
    known = costing(model).programmes
    if not known:
        raise InputError(
            "no cost of this model belongs to a programme: give an item in [costs] a lever"
        )
    given = [levers] if isinstance(levers, str) else levers
    chosen = tuple(dict.fromkeys(usual_levers(model) if given is None else given))
    for name in chosen:
        if name in model.parameters and name not in known:
            raise InputError(
                f"{name} is not costed, so a budget cannot buy it; choose from {', '.join(known)}"
            )
        if name not in known:
            raise unknown("programme", name, known)
    if not 0 < len(chosen) <= MAX_PROGRAMMES:
        raise InputError(f"choose from 1 to {MAX_PROGRAMMES} programmes, not {len(chosen)}")
    return chosen


def _highest(reference: Scenario, lever: str) -> float:
    """The top of the lever's slider, which is as far as the model's author thinks it can go."""
    model, values = reference.model, reference.parameters
    rules = (rule for rule in model.declaration.requires if rule.smaller == lever)
    bounds = (values[rule.larger] - _SHORT * abs(values[rule.larger]) for rule in rules)
    return max(values[lever], min([model.parameters[lever].slider[1], *bounds]))


def _from(year: float, stages: list[Stage]) -> list[Stage]:
    """A country's periods are cut in the year from which its sliders act."""
    return [stage for stage in stages if stage.begin >= year]


def _values_at(times: Array, stages: list[Stage]) -> list[Array]:
    """Each parameter by member and time, with one row if it is the same for every member."""
    begin, end, first, last = (np.array(column) for column in zip(*stages, strict=True))
    index = np.searchsorted(begin, times, side="right") - 1
    share = (times - begin[index]) / (end - begin)[index]
    shared = ((first == first[..., :1]) & (last == last[..., :1])).all(axis=(0, 2))
    ends = zip(first.transpose(1, 2, 0), last.transpose(1, 2, 0), shared, strict=True)
    return [
        before[rows, index] + (after - before)[rows, index] * share
        for before, after, is_shared in ends
        for rows in [slice(1 if is_shared else None)]
    ]
