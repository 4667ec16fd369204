"""Caching what is worked out from a model, so that visitors' models cannot pile up."""

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def model_cache(
    maxsize: int | None,
) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """`lru_cache` for a function whose first argument is a model, or has one as its `model`.

    An edited model holds its own entries. They go when it does, and never push out those of the
    models on offer.
    """

    def decorate(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        shared: Any = lru_cache(maxsize)(function)

        @wraps(function)
        def cached(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
            model: Any = getattr(arguments[0], "model", arguments[0])
            chosen = shared
            if model is not None and model.is_edited:
                chosen = model.caches.get(function)
                chosen = chosen or model.caches.setdefault(function, lru_cache(maxsize)(function))
            result: Result = chosen(*arguments, **keywords)
            return result

        return cached

    return decorate
