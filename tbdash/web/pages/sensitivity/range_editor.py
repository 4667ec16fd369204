"""The parameters to vary and their ranges, as the address holds them and as boxes to edit."""

from htpy import Node, div, span

from tbdash.analysis.parameters import acting_parameters
from tbdash.analysis.uncertainty.sampling import Ranges, checked_end, checked_ranges, default_names
from tbdash.errors import InputError
from tbdash.numerals import with_unit
from tbdash.web.components import parts
from tbdash.web.components.fields import action, menu, text_box
from tbdash.web.components.parameter_choice import MANY, parameter_options
from tbdash.web.context import PageContext

_VARY, _SIDES = "sens.vary", ("low", "high")
VIEW_KEYS = (_VARY, *(f"sens.{side}." for side in _SIDES))


def read_ranges(context: PageContext) -> Ranges:
    """An end that cannot be used is left out, and takes its default."""
    ends = _read_ends(context)

    def parse(text: str) -> list[str]:
        return list(checked_ranges(context.scenario, [name.strip() for name in text.split(",")]))

    # A parameter with an edited range stays, however the sliders reorder the defaults.
    names = context.read(_VARY, parse, None) or [*default_names(context.scenario), *ends]
    chosen: dict[str, list[float | None] | None] = dict.fromkeys(names)
    for name in [name for name in ends if name in chosen]:
        try:
            checked_ranges(context.scenario, {name: ends[name]})
        except InputError as error:
            _leave_out_ends(context, [name], error)
        else:
            chosen[name] = ends[name]
    try:
        return checked_ranges(context.scenario, chosen)
    except InputError as error:
        rules = context.model.declaration.requires
        tied = [name for rule in rules for name in (rule.larger, rule.smaller) if name in chosen]
        _leave_out_ends(context, tied, error)
        return checked_ranges(context.scenario, chosen | dict.fromkeys(tied))


def range_editor(context: PageContext, ranges: Ranges) -> Node:
    listed = ",".join(ranges)
    acting = acting_parameters(context.model)
    others = parameter_options(
        context.model, [name for name in acting if name not in ranges], f"{listed},{{}}".format
    )
    edited = [key for key in context.link.view if key.startswith(VIEW_KEYS)]
    return [
        div(".ranges")[[_row(context, name, ranges) for name in ranges]],
        parts.row(
            menu(f"view.{_VARY}", "Add a parameter", {listed: "Choose…", **others}, listed)
            if others
            else None,
            action("Vary all", {f"view.{_VARY}": ",".join(acting)})
            if others and len(acting) <= MANY
            else None,
            action("Reset the ranges", {f"view.{key}": None for key in edited}) if edited else None,
        ),
    ]


def _row(context: PageContext, name: str, ranges: Ranges) -> Node:
    parameter, rest = context.model.parameters[name], [other for other in ranges if other != name]
    keys = [f"view.sens.{side}.{name}" for side in _SIDES]
    boxes = [
        text_box(key, [span(".unseen")[f"{parameter.label}: "], word], end, unit=parameter.unit)
        for key, word, end in zip(keys, ("from", "to"), ranges[name], strict=True)
    ]
    removal = {f"view.{_VARY}": ",".join(rest), **dict.fromkeys(keys)}
    now = f"now {with_unit(context.scenario.parameters[name], parameter.unit)}"
    return div(".range", id=f"range-{name}")[
        div[parameter.label, " ", span(".unit")[now]],
        boxes,
        action("×", removal, name=f"Stop varying {parameter.label}") if rest else None,
    ]


def _read_ends(context: PageContext) -> dict[str, list[float | None]]:
    ends: dict[str, list[float | None]] = {}
    for key, text in list(context.link.view.items()):
        if key.startswith(VIEW_KEYS[1:]):
            _, side, name = key.split(".", 2)
            try:
                context.model.parameter_index(name)
                end = checked_end(context.scenario, name, text, side)
            except InputError as error:
                context.leave_out(key, str(error))
            else:
                ends.setdefault(name, [None, None])[_SIDES.index(side)] = end
    return ends


def _leave_out_ends(context: PageContext, names: list[str], error: InputError) -> None:
    for key in (f"sens.{side}.{name}" for name in names for side in _SIDES):
        if key in context.link.view:
            context.leave_out(key, str(error))
