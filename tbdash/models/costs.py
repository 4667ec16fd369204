"""A model's `[costs]` section as formulas: what is spent, and the health that is lost, a year."""

import ast
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from tbdash.errors import InputError, quoted, unknown, within
from tbdash.kernels.kernel import Kernel
from tbdash.models.caching import model_cache
from tbdash.models.cost_schema import CostItem, Costs
from tbdash.models.flows import Flow
from tbdash.models.formula import Expr, summands, syntax_tree
from tbdash.models.model import Model
from tbdash.models.probes import filled_start
from tbdash.models.scope import Context, Reading
from tbdash.models.strata import Groups
from tbdash.numerals import Array

# An amount a year, and what each unit of it is worth: a price, or the years that a death costs.
_Valued = tuple[Expr, Expr]


@dataclass(frozen=True, eq=False)
class Costing:
    """The formulas of one model. `purchases` has an entry for each of the section's items."""

    model: Model
    declared: Costs
    purchases: tuple[tuple[_Valued, ...], ...]
    disability: Expr
    deaths: tuple[_Valued, ...]
    discount: Expr

    @property
    def items(self) -> list[str]:
        return [item.name for item in self.declared.items]

    @cached_property
    def prices(self) -> list[str]:
        """The parameters that only put a value on a run: unit costs, weights and the discount."""
        valued = [pair for pairs in (*self.purchases, self.deaths) for pair in pairs]
        worth = [self.discount, self.disability, *(worth for _, worth in valued)]
        amounts = [*(flow.rate for flow in self.model.flows), *(amount for amount, _ in valued)]
        shaping = {*self.parameters_in(amounts), *(item.lever for item in self.declared.items)}
        return [name for name in self.parameters_in(worth) if name not in shaping]

    @cached_property
    def unit_costs(self) -> list[str]:
        """Those of the `prices` that are money."""
        named = self.parameters_in(price for pairs in self.purchases for _, price in pairs)
        return [name for name in named if name in self.prices]

    @cached_property
    def levers(self) -> list[str | None]:
        """The parameter that each item pays for, if there is one."""
        return [
            item.lever or self._proportional_to([amount * price for amount, price in pairs])
            for item, pairs in zip(self.declared.items, self.purchases, strict=True)
        ]

    @property
    def programmes(self) -> dict[str, str]:
        """The name of what each lever pays for."""
        names: dict[str, list[str]] = {}
        for lever, item in zip(self.levers, self.items, strict=True):
            if lever is not None:
                names.setdefault(lever, []).append(item)
        return {lever: " and ".join(items) for lever, items in names.items()}

    def parameters_in(self, expressions: Iterable[Expr]) -> list[str]:
        used = set().union(*(each.free_symbols for each in expressions))
        pairs = zip(self.model.parameters, self.model.parameter_symbols, strict=True)
        return [name for name, symbol in pairs if symbol in used]

    def discount_rate(self, values: Sequence[float]) -> float:
        return float(self._discount(self.model.default_start, values)[0])

    def rates(self, states: Array, values: Sequence[Any], discount: float) -> Array:
        """A row for each item's spending a year, then one for the DALYs lost a year.

        A death's years of life are discounted to the moment of death.
        """
        rows, count = self._rates(states, values), len(self.purchases) + 1
        deaths, years = rows[count::2], rows[count + 1 :: 2]
        with np.errstate(all="ignore"):
            if discount:
                years = -np.expm1(-discount * years) / discount
            rows[count - 1] += (deaths * years).sum(axis=0)
        return rows[:count]

    @cached_property
    def _rates(self) -> Kernel:
        spending = (
            sympy.Add(*(amount * price for amount, price in pairs)) for pairs in self.purchases
        )
        deaths = (part for pair in self.deaths for part in pair)
        return self.model.kernel([*spending, self.disability, *deaths])

    @cached_property
    def _discount(self) -> Kernel:
        return self.model.kernel([self.discount])

    def _proportional_to(self, spending: list[Expr]) -> str | None:
        """The one lever, or else headline parameter, without which nothing would be spent."""
        model = self.model
        marked = [name for name, each in model.parameters.items() if each.lever]
        found = [
            name
            for name in self.parameters_in(spending)
            if name in (marked or model.declaration.headline)
            and name not in self.prices
            and all(
                each.xreplace({model.parameter_symbols[model.parameter_index(name)]: 0}) == 0
                for each in spending
            )
        ]
        return found[0] if len(found) == 1 else None


@model_cache(maxsize=32)
def costing(model: Model) -> Costing:
    """The model's costs as formulas. Raises `InputError` if it has none, or they have a mistake."""
    declared = model.declaration.costs
    if declared is None:
        raise InputError(
            f"the model {quoted(model.id)} declares no costs: use one that does, such as "
            f"'national', or add a [costs] section to its file"
        )
    purchases = []
    for number, item in enumerate(declared.items):
        with within(_key(number, item)):
            if any(other.name == item.name for other in declared.items[:number]):
                raise InputError("another item has this name")
            purchases.append(_purchases(model, item))
    with within("costs.disability"):
        disability = _summed(model, declared.disability or "0", {})
    with within("costs.life_lost"):
        deaths = _deaths(model, declared.life_lost) if declared.life_lost else ()
    with within("costs.discount"):
        discount, *others = set(model.formula(declared.discount))
        if others or not discount.free_symbols <= set(model.parameter_symbols):
            raise InputError("it must be one rate for everyone, made of numbers and parameters")
    return Costing(model, declared, tuple(purchases), disability, deaths, discount)


def check_costs(model: Model) -> None:
    """Refuse a mistake in the `[costs]` section, if the file has one, naming its key."""
    if model.declaration.costs is None:
        return
    costs = costing(model)
    for lever in costs.declared.budget or ():
        if lever not in costs.programmes:
            raise InputError(
                f"costs.budget: {unknown('lever of an item', lever, costs.programmes)}"
            )
    filled, values = filled_start(model), list(model.defaults.values())
    if not 0 <= costs.discount_rate(values) <= 1:
        raise InputError("costs.discount: it must be from 0 to 1 a year; write 3% as 0.03")
    keys = [_key(number, item) for number, item in enumerate(costs.declared.items)]
    keys += ["costs.disability", *["costs.life_lost"] * 2 * len(costs.deaths)]
    for key, rate in zip(keys, costs._rates(filled, values), strict=True):
        if not 0 <= rate < np.inf:
            raise InputError(f"{key}: it is negative or undefined at the default values")


def _key(index: int, item: CostItem) -> str:
    return f"costs.items.{index + 1} ({quoted(item.name)})"


def _purchases(model: Model, item: CostItem) -> tuple[_Valued, ...]:
    if item.lever is not None:
        with within("lever"):
            model.parameter_index(item.lever)
    with within("price"):
        readings = _in_each_combination(model, item.price)
    prices = [each.expression for each in readings]
    if item.amount is not None:
        strata = [name for name in model.strata if any(name in x.strata for x in readings)]
        priced = {
            tuple((name, groups[name]) for name in strata): price
            for groups, price in zip(model.combinations, prices, strict=True)
        }
        with within("amount"):
            return _gathered(
                (_summed(model, item.amount, dict(groups)), price)
                for groups, price in priced.items()
            )
    if item.output is not None:
        with within("output"):
            return _of_flows(model, _output_flows(model, item.output), prices)
    with within("flows"):
        return _of_flows(model, item.flows or [], prices)


def _deaths(model: Model, life_lost: str) -> tuple[_Valued, ...]:
    if "deaths" not in model.outputs:
        raise InputError("it needs the deaths from TB: list their flows as deaths under [outputs]")
    years = [each.expression for each in _in_each_combination(model, life_lost)]
    return _of_flows(model, _output_flows(model, "deaths"), years)


def _in_each_combination(model: Model, text: str) -> list[Reading]:
    """A formula as a flow's rate would be read: a compartment in it counts everyone."""
    return [model.scope.read(text, Context(groups)) for groups in model.combinations]


def _summed(model: Model, text: str, groups: Groups) -> Expr:
    """The formula's `total`, or its sum `within` these groups.

    Each term is summed by itself, so that a fixed cost counts once beside one by group.
    """
    as_written, *_ = _in_each_combination(model, text)
    if not model.strata:
        return as_written.expression
    form = f"within({{}}, {', '.join(groups)})" if groups else "total({})"
    terms = (form.format(ast.unparse(term)) for term in summands(syntax_tree(text)))
    return sympy.Add(*(model.scope.read(term, Context(groups)).expression for term in terms))


def _output_flows(model: Model, output: str) -> list[str]:
    for name, flows in model.declaration.outputs.items():
        if name == output:
            return flows
    raise unknown("output", output, model.outputs)


def _of_flows(model: Model, names: list[str], worth: list[Expr]) -> tuple[_Valued, ...]:
    """Each flow of these names, with the worth in the group that it leaves, or else enters."""
    known = dict.fromkeys(flow.name for flow in model.flows if not flow.natural_death)
    for name in names:
        if name not in known:
            raise unknown("flow", name, known)
    return _gathered(
        (flow.rate, worth[_combination(model, flow)]) for flow in model.flows if flow.name in names
    )


def _combination(model: Model, flow: Flow) -> int:
    ends = (model.cells[end].groups for end in (flow.source, flow.target) if end is not None)
    return next((model.combinations.index(groups) for groups in ends if groups), 0)


def _gathered(pairs: Iterable[_Valued]) -> tuple[_Valued, ...]:
    """Amounts of the same worth, added up."""
    amounts: dict[Expr, list[Expr]] = {}
    for amount, worth in pairs:
        amounts.setdefault(worth, []).append(amount)
    return tuple((sympy.Add(*each), worth) for worth, each in amounts.items())
