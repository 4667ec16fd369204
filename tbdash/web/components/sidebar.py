"""The sidebar: the model, its sliders, the start and horizon, and the interventions."""

from collections.abc import Iterable

from htpy import Node, button, details, div, fragment, summary, ul
from markupsafe import Markup

from tbdash.changes import Change
from tbdash.countries.national.places import takes_countries
from tbdash.figures.style import compartment_label
from tbdash.history import History
from tbdash.links.defaults import defaults_of
from tbdash.links.link import Link
from tbdash.models.caching import model_cache
from tbdash.models.catalog import model_key, model_titles
from tbdash.models.model import Model
from tbdash.scenario import Values
from tbdash.text.scenarios import preset_label
from tbdash.web.components.country import hide_idle_sliders
from tbdash.web.components.country_controls import country_box, country_headline, timing_controls
from tbdash.web.components.edits import edits_since
from tbdash.web.components.fields import fold, menu, switch, text_box
from tbdash.web.components.interventions import interventions
from tbdash.web.components.parts import hint
from tbdash.web.components.sliders import slider, sliders
from tbdash.web.context import PageContext

# A model with more parameters sends those of a fold when it is opened.
_MOST_SENT_AT_ONCE = 40


def all_controls(
    context: PageContext,
    headline: Iterable[str] | None = None,
    *,
    one_model: bool = False,
) -> Node:
    """`headline` puts other sliders than the model's own on top. `one_model` offers no other."""
    scenario = context.scenario
    context.data["edits"] = list(edits_since(context.link.origin, scenario))
    hide_idle_sliders(context)
    return _all_controls(
        scenario.model,
        tuple(headline or country_headline(scenario)),
        scenario.preset,
        scenario.start,
        scenario.years,
        scenario.calendar,
        scenario.changes,
        context.link.history,
        _standing(context.link),
        one_model,
        scenario.country,
        (scenario.acts_from, scenario.scale_up),
    )


def _standing(link: Link) -> str | None:
    """What the Preset menu reads while the sliders are not at a preset."""
    scenario, pin = link.scenario, link.pinned_baseline
    if scenario == defaults_of(scenario):
        return scenario.country.name if scenario.country else None
    if pin and pin.scenario == scenario:
        return pin.name
    if scenario.preset or scenario.country:
        return f"{preset_label(scenario)}, edited"
    return f"{pin.name}, edited" if pin and pin.scenario.model == scenario.model else "Edited"


def headline_sliders(model: Model, names: Iterable[str]) -> Node:
    """The sliders that stay in view: at the top of the sidebar, or docked on a phone."""
    return div(".headline", id="headline")[[slider(model, name) for name in names]]


# A slider's move changes none of these arguments, so it costs no markup.
@model_cache(maxsize=64)
def _all_controls(
    model: Model,
    headline: tuple[str, ...],
    preset: str | None,
    start: Values | str,
    years: float,
    calendar: float | None,
    changes: tuple[Change, ...],
    history: tuple[Change, ...],
    standing: str | None,
    one_model: bool,
    country: History | None,
    timing: tuple[float, float],
) -> Markup:
    added = len(changes) - len(history)
    first = min(timing[0], country.present) if country else calendar or 0
    has_box = not one_model and takes_countries(model)
    box = country_box(country.name if country else "") if has_box else None
    more = div(".more", id="more")[
        timing_controls(country, *timing) if country else None,
        folded_sliders(model, headline, deferred=len(model.parameters) > _MOST_SENT_AT_ONCE),
        fold("Horizon", _horizon(years))
        if country
        else fold("Start and horizon", _start_and_horizon(model, start, years, calendar)),
        fold(
            f"Interventions ({added})" if added else "Interventions",
            interventions(model, changes, history, first, (calendar or 0) + years - first),
        ),
        button(type="button", data_reset=True)["Reset"],
    ]
    return Markup().join(
        Markup(part)
        for part in (
            _menus(model, preset, standing, one_model, box),
            headline_sliders(model, headline),
            more,
        )
    )


def _menus(
    model: Model, preset: str | None, standing: str | None, one_model: bool, box: Node
) -> Node:
    presets = model.declaration.presets
    return div(".menus", id="menus")[
        menu(
            "model",
            "Model",
            {model_key(model): model.declaration.title} if one_model else model_titles(model),
            model_key(model),
            clears="model",
        ),
        menu(
            "preset",
            "Preset",
            {"": "Defaults"} | {name: each.label for name, each in presets.items()},
            preset or "",
            clears="scenario",
            shown_as=standing,
        ),
        box,
        details(id="edits", hidden=True, data_own=True)[summary, ul],
        hint(presets[preset].help) if preset else None,
    ]


@model_cache(maxsize=64)
def folded_sliders(model: Model, elsewhere: tuple[str, ...], *, deferred: bool) -> Markup:
    """A fold for each group of the parameters, but for those that are `elsewhere`.

    A `deferred` one is empty until it is opened: see assets/widgets/folds.js.
    """
    groups: dict[str, list[str]] = {}
    for name, parameter in model.parameters.items():
        if name not in elsewhere:
            groups.setdefault(parameter.group, []).append(name)

    def content(names: list[str]) -> Node:
        if not deferred:
            return sliders(model, names)
        listed = " ".join(names)
        waiting = div(".deferred", data_sliders=listed, data_own=f"{model.digest} {listed}")
        return waiting[hint("Loading…")]

    return Markup(fragment[[fold(title, content(names)) for title, names in groups.items()]])


def _horizon(years: float) -> Node:
    return text_box("years", "Horizon: how many years to run", years)


def _start_and_horizon(
    model: Model, start: Values | str, years: float, calendar: float | None
) -> Node:
    endemic = isinstance(start, str)
    boxes = (
        []
        if isinstance(start, str)
        else [
            text_box(f"start.{name}", compartment_label(model, name), count)
            for name, count in zip(model.compartments, start, strict=True)
        ]
    )
    return [
        _horizon(years),
        text_box(
            "calendar",
            "Calendar year of the start",
            "" if calendar is None else calendar,
            placeholder="none",
        ),
        switch(
            "start",
            "Start where the baseline has settled (its endemic state)",
            endemic,
            values=("numbers", "endemic"),
        ),
        None if endemic else hint(f"Each group at the start, in {model.declaration.unit}:"),
        boxes,
    ]
