"""Which of a model's parameters an analysis has any reason to vary."""

from tbdash.models.caching import model_cache
from tbdash.models.model import Model


@model_cache(maxsize=64)
def acting_parameters(model: Model) -> tuple[str, ...]:
    """Those that a flow or an output reads, headline first. A unit cost, say, is not one."""
    formulas = [*(flow.rate for flow in model.flows), *model.output_formulas]
    read = set().union(*(each.free_symbols for each in formulas))
    symbols = dict(zip(model.parameters, model.parameter_symbols, strict=True))
    names = dict.fromkeys([*model.declaration.headline, *model.parameters])
    return tuple(name for name in names if symbols[name] in read) or tuple(names)


@model_cache(maxsize=64)
def epidemiological(model: Model) -> tuple[str, ...]:
    """All the parameters, in the file's order; in a model with costs, only those that act."""
    kept = set(acting_parameters(model) if model.declaration.costs else model.parameters)
    return tuple(name for name in model.parameters if name in kept)
