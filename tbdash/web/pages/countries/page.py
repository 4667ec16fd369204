"""Choosing a country: any place that is built in, a preset, or one from a visitor's file."""

from dataclasses import replace

from htpy import Node, div

from tbdash.countries.national.places import country_scenario, newest_round, place_names
from tbdash.errors import InputError
from tbdash.links.link import write_link
from tbdash.web.components import fields, parts
from tbdash.web.components.country_controls import country_box
from tbdash.web.components.sidebar import all_controls
from tbdash.web.components.upload import DATA, sentence
from tbdash.web.context import PageContext
from tbdash.web.page import Page
from tbdash.web.pages.countries import built_in, calibrated

_EXAMPLES = ("KEN", "IDN", "PER", "ZAF")


def _render(context: PageContext) -> Node:
    if calibrated.has_burden_file(context):
        return calibrated.render(context)
    scenario, named = context.scenario, DATA.chosen(context, "place")
    if scenario.country is None:
        if named is None or DATA.file_name(context):
            return [_chooser(context), calibrated.render(context)]
        # A shared link names the place, but cannot carry the file.
        try:
            scenario = country_scenario(named)
        except InputError as error:
            lost = parts.warning(sentence(str(error)))
            return [_chooser(context, trouble=lost), parts.card(None, calibrated.file_box(context))]
    assert scenario.country is not None
    # Without the link's choices about a file, as none is waited for.
    box = calibrated.file_box(replace(context, link=replace(context.link, view={})))
    own_file = fields.fold("Calibrate the simpler model to a file", box)
    # With a country on the sliders, the box is beside them.
    chooser = None if context.scenario.country else parts.row(country_box(scenario.country.name))
    return [chooser, built_in.results(context, scenario), own_file]


def _chooser(context: PageContext, trouble: Node = None) -> Node:
    names = place_names(newest_round())
    examples = [
        fields.replacing(names[code], f"./countries?{write_link(link)}")
        for code in _EXAMPLES
        if code in names
        and (link := replace(context.link, scenario=country_scenario(code), name="", view={}))
    ]
    return parts.card(
        "Choose a country",
        parts.hint(f"Any of the {len(names)} places in WHO's estimates, by name or code."),
        div(".row.chooser")[country_box(), examples],
        trouble,
    )


def _controls(context: PageContext) -> Node:
    if context.scenario.country is None or calibrated.has_burden_file(context):
        return None
    return all_controls(context)


PAGES = [
    Page(
        "countries",
        "Countries",
        "Data",
        42,
        _render,
        controls=_controls,
        view_keys=(calibrated.PRESET, *(each.view_key for each in calibrated.UPLOADS)),
        attachments=tuple(each.name for each in calibrated.UPLOADS),
        jobs={"calibrate": calibrated.calibrate},
    )
]
