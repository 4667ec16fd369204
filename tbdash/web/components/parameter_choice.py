"""Choosing among a model's parameters, in the groups that its file gives them."""

from collections.abc import Callable, Iterable

from htpy import Node

from tbdash.analysis.parameters import acting_parameters
from tbdash.models.model import Model
from tbdash.web.components.fields import menu
from tbdash.web.context import PageContext

# A list of more parameters than this is shown a group at a time.
MANY = 40
_HEADLINE = "Main sliders"


def in_groups(model: Model, names: Iterable[str]) -> dict[str, list[str]]:
    """The names under their groups' titles, in the order given."""
    groups: dict[str, list[str]] = {}
    for name in names:
        is_headline = name in model.declaration.headline
        groups.setdefault(_HEADLINE if is_headline else model.parameters[name].group, []).append(
            name
        )
    return groups


def chosen_parameter(context: PageContext, key: str, default: str | None = None) -> str:
    """A link may name any parameter, even one that the menu does not offer."""
    model = context.model
    return context.choice(key, model.parameters, default or acting_parameters(model)[0])


def parameter_options(
    model: Model, names: Iterable[str], value: Callable[[str], str] = str
) -> dict[str, dict[str, str]]:
    """A menu's groups of options. `value` gives what choosing a parameter sets the key to."""
    return {
        title: {value(name): model.parameters[name].label for name in group}
        for title, group in in_groups(model, names).items()
    }


def parameter_menu(model: Model, key: str, caption: str, chosen: str, *, but: str = "") -> Node:
    """Every parameter that acts on the model, `but` for one that is in use elsewhere."""
    names = [name for name in dict.fromkeys([*acting_parameters(model), chosen]) if name != but]
    return menu(f"view.{key}", caption, parameter_options(model, names), chosen)
