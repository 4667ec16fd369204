"""A fit's cautions in words."""

from tbdash.analysis.fitting.cautions import Caution
from tbdash.numerals import percent, readable
from tbdash.prose import listed

# `names` is the caution's names in a list, and `value` its first value.
_SENTENCES = {
    "other size": (
        "The model {size}, and cannot match {names} of about {value}. If the data are from a "
        "population of another size, give that size (--population) and they are fitted as rates; "
        "or scale the model's start and births to it."
    ),
    "idle here": (
        "{names} hardly matters near its estimate, though it does elsewhere on its slider, so the "
        "data do not pin it down. Try another first guess."
    ),
    "idle": "{names} has no effect on these series, so the data say nothing about it.",
    "tied": (
        "The data cannot tell {names} apart: a change in one is undone by the rest, so these "
        "values are one choice among many. Fix one of them."
    ),
    "correlated": (
        "The data cannot tell {names} apart well: a change in one is nearly undone by the other. "
        "Fix one, or add another series."
    ),
    "on lower bound": "{names} sits on its lower bound, {value}{why}.",
    "on upper bound": "{names} sits on its upper bound, {value}{why}.",
    "vague": "{names} is barely pinned down: its interval is very wide.",
    "rival": "Quite different values fit about as well: {pairs}.",
    "few values": "There are too few values to judge the noise, so the intervals are only a guide.",
    "poor": (
        "The model misses {names} by {rough} times what the source's bounds allow. Try other free "
        "parameters, or another start."
    ),
    "autocorrelated": (
        "The model stays above or below {names} for years on end, so it lacks something that the "
        "data have, and the intervals are too narrow."
    ),
    "regrouped": (
        "The fit began with every group at its endemic state. The scenario and its link keep only "
        "each compartment's sum, so their run differs from the fitted curves by up to {percent}."
    ),
}


def caution_sentences(cautions: tuple[Caution, ...]) -> list[str]:
    """A sentence for each caution. A population of another size also explains a bound."""
    is_explained = any(each.kind == "other size" for each in cautions)
    why = "" if is_explained else ": the data may want a value that the model does not allow"
    return [_sentence(each, why) for each in cautions]


def _sentence(caution: Caution, why: str) -> str:
    kind, names, values = caution
    words = {"why": why, "names": listed(names) if names else ""}
    if values:
        words |= {"value": readable(values[0]), "rough": readable(values[0], 2)}
    if kind == "regrouped":
        words["percent"] = percent(values[0])
    if kind == "rival":
        pairs = zip(names, values, strict=True)
        words["pairs"] = listed(f"{name} {readable(value)}" for name, value in pairs)
    if kind == "other size":
        people = f"has {readable(values[-1])} people"
        words["size"] = people if len(values) > 1 else "counts shares of a population"
    return _SENTENCES[kind].format(**words)
