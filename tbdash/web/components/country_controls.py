"""The box that picks a country, and the controls for when its sliders act."""

from functools import lru_cache

from htpy import Node, datalist, div, input, label, option, span
from markupsafe import Markup

from tbdash.countries.national.levers import LEVERS, spent_parameters
from tbdash.countries.national.places import newest_round, place_names
from tbdash.data.lookup import everyday_names
from tbdash.data.parsing.words import fold as folded
from tbdash.history import History
from tbdash.links.country import CHOOSE, FROM, RAMP
from tbdash.numerals import exact
from tbdash.scenario import Scenario
from tbdash.web.components.fields import message, switch, text_box
from tbdash.web.components.parts import hint

TIMING = "country-timing"


def country_box(name: str = "") -> Node:
    """The browser offers names as one types, and the server reads whatever is typed."""
    box = input(
        type="text",
        list="places",
        data_key=CHOOSE,
        data_search=True,
        data_replaces=True,
        value=name,
        placeholder="Type a name",
        autocomplete="off",
        spellcheck="false",
        enterkeyhint="go",
        aria_describedby=f"message-{CHOOSE}",
    )
    return div(".field.country")[
        label[span["Country"], box], message(CHOOSE), _suggestions(newest_round())
    ]


@lru_cache(maxsize=2)
def _suggestions(round_id: str) -> Markup:
    """WHO's names, and the everyday ones that typing would not find among those."""
    names = []
    for code, name in place_names(round_id).items():
        others = (each for each in everyday_names(code) if "," not in each and len(each) > 3)
        names += [name, *(each for each in others if each.casefold() not in name.casefold())]
    return Markup(datalist(id="places")[[option(value=each) for each in sorted(names, key=folded)]])


def country_headline(scenario: Scenario) -> list[str]:
    """The model's headline sliders. Where no BCG is given, detection stands in for its efficacy."""
    headline = scenario.model.declaration.headline
    spent = spent_parameters(scenario)
    return list(dict.fromkeys(LEVERS[0] if name in spent else name for name in headline))


def timing_controls(country: History, acts_from: float, scale_up: float) -> Node:
    """The year from which sliders act, their scale-up, and the switch that rewrites history."""
    is_otherwise = acts_from < country.present
    return div(".timing", id=TIMING)[
        text_box(FROM, "Sliders act from", acts_from, placeholder=exact(country.present)),
        text_box(RAMP, "Years to scale up", scale_up, placeholder="0"),
        switch(
            FROM, "What if it had been otherwise?", is_otherwise, values=("", exact(country.begin))
        ),
        hint(
            f"Each slider shows its value in {country.present}, and now scales the fitted past too."
            if is_otherwise
            else f"The years with data, up to {country.present - 1}, stay as they were fitted."
        ),
    ]
