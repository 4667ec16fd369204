"""`combined` calibrated to a country: a preset, or any place in a visitor's copy of WHO's file."""

import hashlib
from dataclasses import replace

from htpy import Node, div, li, p, ul

from tbdash.api.countries import calibrate_datasets
from tbdash.countries.calibration import Calibration, preset_calibration
from tbdash.countries.country import check_burden
from tbdash.countries.milestones import BASE_YEAR, CUTS, YEARS, Standing, has_milestones
from tbdash.countries.schema import recipe
from tbdash.data import AmbiguityError, Dataset
from tbdash.errors import InputError
from tbdash.figures.milestones import country_figure
from tbdash.links.link import MAX_NAME, MAX_PINS, Link, Pin, write_link
from tbdash.numerals import exact, in_brief, percent
from tbdash.progress import Progress
from tbdash.text.captions import scenario_caption
from tbdash.text.countries import against_milestone, idle_sliders
from tbdash.web.components import fields, parts
from tbdash.web.components.file_picker import chosen_place, place_menu
from tbdash.web.components.milestones import milestones_card
from tbdash.web.components.upload import DATA, Upload
from tbdash.web.context import PageContext

OUTCOMES = Upload("outcomes", "WHO's treatment outcomes")
BCG = Upload("bcg", "BCG coverage")
UPLOADS = (DATA, OUTCOMES, BCG)
PRESET = "country"


def has_burden_file(context: PageContext) -> bool:
    """Whether the visitor has given a file with WHO's burden estimates in it."""
    try:
        if (dataset := DATA.read(context)) is not None:
            check_burden(dataset)
    except InputError:
        return False
    return dataset is not None


def file_box(context: PageContext) -> Node:
    """Where a visitor gives WHO's file."""
    advice = (
        "To calibrate the simpler model to any place, give WHO's “TB burden estimates”, a CSV file "
        "from its tuberculosis data page."
    )
    return [parts.hint(advice), DATA.box(context)]


def render(context: PageContext) -> Node:
    """The file's place, calibrated in a job; or without a file, a preset."""
    burden, place, trouble = None, None, None
    try:
        if (dataset := DATA.read(context)) is not None:
            check_burden(dataset)
            burden = dataset
            place = chosen_place(context, burden) or burden.name
    except InputError as error:
        is_open = isinstance(error, AmbiguityError) and error.key == "place"
        trouble = parts.meaning("Choose a place from the file.") if is_open else DATA.ask(error)
    card = _choices(context, burden, trouble)
    if burden is None:
        return [card, _results(context, preset_calibration(_preset(context)))]
    if place is None:
        return card
    # A panel starts by itself only when it is new, so other inputs get another.
    inputs = [place, *context.attachments.values(), *map(str, _answers(context))]
    digest = hashlib.blake2b("\n".join(inputs).encode(), digest_size=6).hexdigest()
    panel = parts.job_panel("calibrate", "Calibrate", autostart=True)
    return [card, div(id=f"calibration-{digest}")[panel]]


def _answers(context: PageContext) -> list[tuple[str, str]]:
    prefixes = tuple(each.view_key for each in UPLOADS)
    return sorted(pair for pair in context.link.view.items() if pair[0].startswith(prefixes))


def _preset(context: PageContext) -> str:
    presets, own = recipe().presets, context.scenario.preset
    return context.choice(PRESET, presets, own if own in presets else None)


def _choices(context: PageContext, burden: Dataset | None, trouble: Node) -> Node:
    names = {preset: each.name for preset, each in recipe().presets.items()}
    if burden is None:
        menu = fields.menu(f"view.{PRESET}", "Place", names, _preset(context))
        return parts.card("Or use the simpler model", parts.row(menu), file_box(context), trouble)
    others = [[each.box(context), _trouble_with(context, each)] for each in (OUTCOMES, BCG)]
    return parts.card(
        None,
        parts.row(place_menu(context, burden)),
        DATA.box(context),
        fields.fold("Add treatment success and BCG coverage (optional)", div(".stack")[others]),
        trouble,
    )


def _trouble_with(context: PageContext, upload: Upload) -> Node:
    try:
        upload.read(context)
    except InputError as error:
        return upload.ask(error)
    return None


def calibrate(context: PageContext, progress: Progress) -> Node:
    """The page's job."""
    if (burden := DATA.read(context)) is None:
        raise InputError("there is no file: choose WHO's burden estimates first")
    place, others = chosen_place(context, burden), (OUTCOMES.read(context), BCG.read(context))
    return _results(context, calibrate_datasets(burden, place, *others, progress=progress))


def _results(context: PageContext, calibration: Calibration) -> Node:
    name, found = calibration.country.name, calibration.standings
    query = write_link(_link(context, calibration))
    origin = "preset" if calibration.scenario.preset else "upload"
    # Targets would only ask for a country, and the visitor has just chosen one.
    chosen = origin == "upload" or PRESET in context.link.view
    tab = "targets" if chosen and not has_milestones(context.scenario) else None
    parts.caption_pictures(context, scenario_caption(calibration.scenario))
    return [
        parts.meaning(_meaning(calibration, found)),
        [parts.warning(each) for each in calibration.warnings],
        parts.row(
            bool(found)
            and fields.replacing("What would it take?", f"./targets?{query}", data_instead_of=tab),
            # Export, and Share for an upload, take this link: see assets/widgets/export.js.
            fields.replacing("Apply to the sliders", f"./?{query}", data_shown=origin),
        ),
        parts.columns(
            [
                parts.graph(
                    context,
                    f"country-{measure}",
                    f"{measure.capitalize()}, {name}",
                    country_figure(calibration, measure, found),
                )
                for measure in CUTS
            ]
        ),
        parts.columns(bool(found) and milestones_card(found), _method(calibration)),
    ]


def _link(context: PageContext, calibration: Calibration) -> Link:
    """A preset is its own baseline. Any other country is pinned, to serve as one."""
    name, scenario = calibration.country.name[:MAX_NAME], calibration.scenario
    link = replace(context.link, scenario=scenario, name="", baseline_pin=None)
    if scenario.preset is not None:
        return link
    pin = Pin(name, scenario)
    others = [each for each in link.pins if each.name != name][: MAX_PINS - 1]
    pinned = replace(link, pins=(*others, pin), baseline_pin=len(others) + 1)
    try:
        write_link(pinned)
    except InputError:
        return replace(link, pins=(pin,), baseline_pin=1)
    return pinned


def _meaning(calibration: Calibration, found: list[Standing]) -> str:
    country = calibration.country
    match = (
        f"In a typical year the model follows incidence in {country.name} to within "
        f"{percent(max(calibration.miss('incidence') or 0, 0.01))}."
    )
    finals = [each for each in found if each.year == YEARS[-1]]
    if not finals:
        return f"{match} Its data begin after {BASE_YEAR}, so the milestones cannot be placed."
    return f"{match} With no new action, {against_milestone(finals[0])}."


def _method(calibration: Calibration) -> Node:
    country, scenario, roles = calibration.country, calibration.scenario, recipe().roles
    end, parameters = country.incidence.year[-1] + 1, scenario.model.parameters
    first, last = scenario.parameters, dict(zip(parameters, scenario.values_at(end), strict=True))
    sources = {
        roles.transmission: "the first year's incidence",
        roles.trend: "the course of incidence",
        roles.detection: "deaths per case" if calibration.miss("deaths") else "default",
        roles.success: "default" if country.success is None else "reported",
        roles.coverage: "default" if country.coverage is None else "reported",
    }
    rows = (
        [
            parameters[name].label,
            *(in_brief(at[name], parameters[name].unit, 3) for at in (first, last)),
            source,
        ]
        for name, source in sources.items()
    )
    header = ("Parameter", exact(scenario.begin), exact(end), "From")
    notes = [
        f"{parameters[roles.trend].label} stands for all that the model lacks, such as HIV, "
        "nutrition and age. Its trend goes on for five years after the data end, and then stops.",
        "Deaths leave out people with HIV, as the model does.",
        *idle_sliders(scenario),
    ]
    source = p(".hint")["Figures: WHO, Global Tuberculosis Report 2025; BCG: WHO/UNICEF."]
    return parts.card(
        "How the model was set",
        parts.table("Calibrated values", header, rows),
        ul(".hint")[[li[note] for note in notes]],
        source if scenario.preset else None,
    )
