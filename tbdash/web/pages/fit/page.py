"""The Fit page: estimate parameters from the visitor's file, and send them to the sliders."""

from collections.abc import Iterator, Sequence

import numpy as np
from htpy import Node, div

from tbdash.analysis.fitting import Estimate, Fit, predict
from tbdash.analysis.fitting.column_mapping import Matched
from tbdash.analysis.stability import analyse_scenario
from tbdash.api.fit import fit_matched
from tbdash.errors import InputError, TbdashError
from tbdash.figures import observed
from tbdash.numerals import Array, in_brief, percent, readable_r0, unit_label
from tbdash.progress import Progress
from tbdash.text.captions import scenario_caption
from tbdash.web.components import fields, parts
from tbdash.web.components.file_picker import file_card, place_menu
from tbdash.web.components.upload import DATA, notes_card, without_flags
from tbdash.web.context import PageContext
from tbdash.web.page import Page
from tbdash.web.pages.fit.form import FitForm, model_menu, read_form

_MOST_GRAPHS = 12


def _render(context: PageContext) -> Node:
    menus: list[Node] = []
    form = None
    try:
        if (dataset := DATA.read(context)) is None:
            return [file_card(context), parts.meaning(_INTRODUCTION)]
        menus = [place_menu(context, dataset), model_menu(context)]
        form = FitForm.of(context, dataset)
        matched = form.matched()
    except InputError as error:
        return [file_card(context, menus, error), form.columns_card() if form else None]
    if matched is None:
        ask = "Say what at least one column measures, and whether it holds numbers or rates."
        return [file_card(context, menus), form.columns_card(), parts.meaning(ask)]
    return [
        file_card(context, menus),
        "e_inc_100k" in dataset.columns and _to_countries(context),
        form.columns_card(),
        notes_card(matched.notes),
        parts.columns(list(_first_guesses(context, matched))),
        form.parameters_card(matched),
        parts.card("3. Fit", parts.job_panel("fit", "Run the fit")),
    ]


_INTRODUCTION = (
    "Fitting finds the parameter values with which a model comes closest to real figures, and says "
    "how sure they are. Give a table of years and cases, or try the example."
)


def _to_countries(context: PageContext) -> Node:
    advice = "A country's trend is seldom matched by constant rates. For WHO's file, "
    link = fields.go("the Countries page", context.href("countries"))
    return parts.hint([advice, link, " lets them change over time, in one step."])


def _first_guesses(context: PageContext, matched: Matched) -> Iterator[Node]:
    shown = list(matched.observations.values())[:_MOST_GRAPHS]
    guesses: Sequence[Array | None]
    try:
        guesses = predict(matched.scenario, shown)
    except TbdashError:
        guesses = [None] * len(shown)  # the fit may still find values that can be run
    parts.caption_pictures(context, scenario_caption(matched.scenario))
    for number, (each, guess) in enumerate(zip(shown, guesses, strict=True)):
        figure = observed.guess_figure(matched.scenario, each, guess)
        title = f"{observed.measure_label(context.model, each.measure)}, before the fit"
        yield parts.graph(context, f"guess-{number}", title, figure)


def _fit(context: PageContext, progress: Progress) -> Node:
    form, matched = read_form(context)
    fit = fit_matched(matched, form.free, form.start(matched), progress=progress)
    parts.caption_pictures(context, scenario_caption(fit.scenario))
    graphs = [
        parts.graph(
            context,
            f"fit-{number}",
            f"{observed.measure_label(context.model, curve.observation.measure)}, fitted",
            observed.fit_figure(fit.scenario, curve),
        )
        for number, curve in enumerate(fit.curves[:_MOST_GRAPHS])
    ]
    residuals = parts.graph(
        context,
        "fit-residuals",
        "Residuals",
        observed.residuals_figure(fit.scenario, fit.curves),
        parts.hint("Each is the data minus the model. In a good fit they show no pattern."),
    )
    return [
        parts.meaning(_meaning(fit)),
        [parts.warning(without_flags(each)) for each in fit.warnings],
        div(data_testid="estimates")[_estimates(fit)],
        parts.row(
            fields.replacing("Apply to the sliders", context.href("", fit.scenario)),
            parts.hint("The link will hold the fitted values and start, but not your file."),
        ),
        parts.columns(graphs, residuals),
    ]


def _meaning(fit: Fit) -> str:
    data = np.concatenate([curve.observation.values for curve in fit.curves])
    misses = np.concatenate([curve.residuals for curve in fit.curves])
    sentences = []
    if data.any():
        typical = float(np.median(np.abs(misses[data != 0] / data[data != 0])))
        share = percent(typical) if typical >= 0.001 else "under 0.1%"
        sentences.append(f"The fitted model typically misses the data by {share}.")
    r0 = analyse_scenario(fit.scenario).r0
    sentences.append(f"With these values R0 is {readable_r0(r0)}.")
    sentences.append(
        "Read the warnings before you rely on them."
        if fit.warnings
        else "The intervals hold only if the model and its other values are right."
    )
    return " ".join(sentences)


def _estimates(fit: Fit) -> Node:
    parameters = fit.scenario.model.parameters
    rows = (
        [
            f"{fit.labels[name]}, {unit_label(parameters[name].unit)}"
            if name in parameters
            else fit.labels[name],
            *_spelled(each, parameters[name].unit if name in parameters else ""),
        ]
        for name, each in fit.estimates.items()
    )
    return parts.table("Estimates", ["Parameter", "Estimate", "95% interval"], rows)


def _spelled(each: Estimate, unit: str) -> tuple[str, str]:
    """With enough digits to tell the interval's ends apart."""
    for digits in (3, 4, 5):
        estimate, low, high = (
            in_brief(x, unit, digits) for x in (each.estimate, each.low, each.high)
        )
        if low != high:
            break
    return estimate, f"{low} to {high}"


PAGES = [
    Page(
        "fit",
        "Fit a model",
        "Data",
        41,
        _render,
        controls=None,
        view_keys=(DATA.view_key, "fit."),
        attachments=(DATA.name,),
        jobs={"fit": _fit},
    )
]
