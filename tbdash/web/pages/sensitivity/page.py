"""Which parameter matters, and how sure the curves are."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from htpy import Node, div

from tbdash.analysis.parameters import acting_parameters
from tbdash.analysis.simulation import simulate
from tbdash.analysis.uncertainty.elasticity import r0_elasticities
from tbdash.analysis.uncertainty.quantities import every_series, outcomes_of
from tbdash.analysis.uncertainty.sampling import DEFAULT_SEED, MAX_SEED, Ranges
from tbdash.analysis.uncertainty.sensitivity import (
    DEFAULT_SAMPLES,
    SAMPLES,
    Bands,
    Sensitivity,
    global_sensitivity,
    uncertainty_bands,
)
from tbdash.errors import SolveError
from tbdash.figures import style
from tbdash.figures.fans import compartment_bands_figure, output_bands_figure
from tbdash.figures.interventions import with_interventions
from tbdash.figures.rankings import elasticities_figure, prcc_figure, sobol_figure
from tbdash.models.model import Model
from tbdash.numerals import in_brief, percent, readable
from tbdash.progress import Progress
from tbdash.prose import listed, year_label
from tbdash.scenario import Scenario
from tbdash.text.uncertainty import outcome_label, outcome_unit
from tbdash.web.components import parts
from tbdash.web.components.fields import fold, menu, switch, text_box
from tbdash.web.context import PageContext
from tbdash.web.page import Page
from tbdash.web.pages.sensitivity.range_editor import VIEW_KEYS, range_editor, read_ranges

_MOST_SAMPLES, _MOST_RUNS = 4096, 60_000
# A run's time grows with the cells. Beyond this many, a page allows fewer runs in proportion.
_CELLS = 100
_BAND_POINTS = 301
_STRONGEST = 10
# Elasticities closer than this are equal, and an index below `_SLIGHT` is not worth a mention.
_TIE, _SLIGHT = 1e-4, 0.05
# An index with a wider interval than this says little.
_VAGUE = 0.4
_TRACE = 1e-6


class _SamplingSettings(NamedTuple):
    ranges: Ranges
    outcome: str
    samples: int
    seed: int


def _most_runs(model: Model) -> int:
    return _MOST_RUNS * _CELLS // max(model.size, _CELLS)


def _usual_samples(model: Model) -> int:
    """The largest power of 2 that needs at most a quarter of the runs allowed, at ten a sample."""
    affordable = 2 ** ((_most_runs(model) // 40).bit_length() - 1)
    return min(max(affordable, SAMPLES[0]), DEFAULT_SAMPLES)


def _settings(context: PageContext) -> _SamplingSettings:
    samples = _usual_samples(context.model)
    return _SamplingSettings(
        read_ranges(context),
        context.choice("sens.outcome", outcomes_of(context.model)),
        context.whole("sens.samples", samples, SAMPLES[0], _MOST_SAMPLES, "samples"),
        context.whole("sens.seed", DEFAULT_SEED, 0, MAX_SEED, "the seed"),
    )


def render(context: PageContext) -> Node:
    settings = _settings(context)
    outcomes = {name: _capital(outcome_label(name)) for name in outcomes_of(context.model)}
    editor = [
        parts.hint(
            "Each run picks every value at random from its range. Until you edit it, a range goes "
            "25% either side of the slider's value (for a value of 0, along a tenth of the "
            "slider). That is an illustration, not evidence."
        ),
        range_editor(context, settings.ranges),
        parts.row(
            text_box("view.sens.samples", "Samples", settings.samples),
            text_box("view.sens.seed", "Seed: the same one gives the same result", settings.seed),
        ),
    ]
    return [
        _elasticities(context),
        parts.card(
            "What if the parameters are uncertain?",
            parts.hint(
                "Nobody knows these values exactly, so the model can be run many times with "
                f"different ones. Varied together: {_listed(context.model, list(settings.ranges))}."
            ),
            [parts.hint(each) for each in _sampling_notes(context.scenario, settings.samples)],
            fold("Edit the ranges", editor),
        ),
        parts.card(
            "Which uncertainty matters most?",
            parts.row(menu("view.sens.outcome", "Outcome", outcomes, settings.outcome)),
            parts.job_panel("indices", "Rank the parameters"),
        ),
        parts.card("How far do the curves spread?", parts.job_panel("bands", "Draw the bands")),
    ]


def _sampling_notes(scenario: Scenario, samples: int) -> Iterator[str]:
    if scenario.country:
        yield (
            f"The runs differ only from {scenario.acts_from:g}, when the sliders act. They do not "
            f"show how unsure the fit to {scenario.country.name}'s past is."
        )
    if samples == _usual_samples(scenario.model) < DEFAULT_SAMPLES:
        yield (
            f"This model is large, so there are {samples} samples rather than {DEFAULT_SAMPLES}, "
            "and the intervals are wider."
        )


def _elasticities(context: PageContext) -> Node:
    title, model, scenario = "What R0 depends on", context.model, context.scenario
    try:
        found = r0_elasticities(scenario)
    except SolveError as error:
        return parts.card(title, parts.meaning(f"{error}."))
    strong = {name: value for name, value in found.items() if value}
    if not strong:
        return parts.card(title, parts.meaning("No small change in a parameter moves R0 here."))
    values = dict(zip(model.parameters, scenario.final_values, strict=True))
    acting = [name for name in found if name in acting_parameters(model)]
    idle = [name for name in acting if name not in strong and values[name]]
    zero = [name for name in acting if not values[name]]
    everything = context.flag("sens.all")
    shown = dict(list(strong.items())[: None if everything else _STRONGEST])
    notes = [
        "Each bar is an elasticity: the % change in R0 when that parameter alone rises by 1%.",
        " They use the values as they stand when the run ends."
        if scenario.final_values != scenario.values
        else None,
    ]
    left_out = [
        f" No effect at these values: {_listed(model, idle)}." if idle else None,
        f" Left out, as 1% more than 0 is still 0: {_listed(model, zero)}." if zero else None,
    ]
    is_long = len(idle + zero) > _STRONGEST
    graph = parts.graph(
        context,
        "elasticities",
        title,
        elasticities_figure(model, shown),
        parts.meaning(_strongest(model, strong)),
        parts.hint([notes, not is_long and left_out]),
        is_long and fold(f"{len(idle + zero)} parameters have no bar", parts.hint(left_out)),
        switch("view.sens.all", f"Show all {len(strong)}", everything)
        if len(strong) > _STRONGEST
        else None,
    )
    return _sized_for(len(shown), graph)


def _strongest(model: Model, found: Mapping[str, float]) -> str:
    (first, value), *others = found.items()
    tied = [name for name, each in others if abs(value) - abs(each) < _TIE * abs(value)]
    effect = f"{'raises' if value > 0 else 'lowers'} it by {percent(abs(value) / 100)}"
    equally = f", and it is just as sensitive to {_listed(model, tied)}" if tied else ""
    return f"R0 is most sensitive to {_listed(model, [first])}: 1% more {effect}{equally}."


def rank(context: PageContext, progress: Progress) -> Node:
    ranges, outcome, samples, seed = _settings(context)
    found = global_sensitivity(
        context.scenario, outcome, ranges, samples, seed, progress, _most_runs(context.model)
    )
    model, label, spread = context.model, outcome_label(outcome), found.spread
    if not found.indices.total.value.any():
        level = f"{_level(spread['median'])} {outcome_unit(model, outcome)}".strip()
        return parts.meaning(f"None of these parameters moves {label}: it stays at {level}.")
    sobol = parts.hint(
        "How much of the spread in the outcome (its variance) each parameter causes, from 0 to 1. "
        "The thin lines show how unsure that is (95% intervals); more samples shorten them."
    )
    prcc = parts.hint(
        "The partial rank correlation. Near +1 the outcome rises steadily with the parameter, and "
        "near −1 it falls. It can miss an effect that rises and then falls; Sobol indices do not."
    )
    return [
        parts.meaning(_what_matters(model, found)),
        parts.warning(
            "The Sobol intervals are wide, as they are when a few extreme runs hold most of the "
            "variance. Go by the correlations, or use more samples or narrower ranges."
        )
        if (found.indices.total.high - found.indices.total.low).max() > _VAGUE
        else None,
        _sized_for(
            1.2 * len(ranges) + 1,
            parts.columns(
                parts.graph(context, "sobol", "Sobol indices", sobol_figure(model, found), sobol),
                parts.graph(context, "prcc", "Correlation (PRCC)", prcc_figure(model, found), prcc),
            ),
        ),
        fold(f"Indices and intervals, from {found.runs:,} runs", _table(model, found)),
    ]


def _what_matters(model: Model, found: Sensitivity) -> str:
    columns, spread = found.columns, found.spread
    names, totals = columns["parameter"].tolist(), columns["total"]
    close = (columns["total_high"] >= columns["total_low"][0]) & (totals > _SLIGHT)
    rivals = [name for name, is_close in zip(names[1:], close[1:], strict=True) if is_close]
    label, unit = outcome_label(found.outcome_name), outcome_unit(model, found.outcome_name)
    between = f"{_level(spread['low95'])} and {_level(spread['high95'])} {unit}"
    return (
        f"Over these ranges {label} lies between {between.strip()} in 95% of runs, "
        f"and {_listed(model, names[:1])} matters most, playing a part in "
        f"{percent(min(totals[0], 1))} of that spread"
        + (f", though {_listed(model, rivals, 'or')} may matter as much." if rivals else ".")
    )


def _table(model: Model, found: Sensitivity) -> Node:
    columns = found.columns

    def estimate(key: str, row: int) -> str:
        value, low, high = (columns[key + end][row] for end in ("", "_low", "_high"))
        return f"{value:z.3f} ({low:z.3f} to {high:z.3f})"

    rows = (
        [
            style.parameter_label(model, name),
            " to ".join(in_brief(end, model.parameters[name].unit) for end in found.ranges[name]),
            *(estimate(key, row) for key in ("total", "first_order", "prcc")),
        ]
        for row, name in enumerate(columns["parameter"].tolist())
    )
    header = ("Parameter", "Range", "Sobol, total", "Sobol, first order", "PRCC")
    return parts.table("Sensitivity indices with 95% intervals", header, rows)


def draw_bands(context: PageContext, progress: Progress) -> Node:
    scenario, (ranges, _, samples, seed) = context.scenario, _settings(context)
    found = uncertainty_bands(scenario, ranges, samples, seed, _BAND_POINTS, progress)
    own, amount = simulate(scenario, _BAND_POINTS), style.amount_label(context.model)
    outputs = output_bands_figure(scenario, found.time, found.series, own.outputs)
    people = compartment_bands_figure(scenario, found.time, found.series, every_series(own), amount)
    outputs, people = (with_interventions(each, context.link) for each in (outputs, people))
    return [
        parts.meaning(_how_wide(scenario, found)),
        parts.hint(
            f"The darker band holds half of the {samples:,} runs, and the lighter one 95%. The "
            "solid line is their middle (the median), and the dashed one is your scenario. Click "
            "a legend to show other curves."
        ),
        parts.graph(context, "output-bands", "Rates", outputs) if context.model.outputs else None,
        parts.graph(context, "compartment-bands", "People in each state", people, tall=True),
    ]


def _how_wide(scenario: Scenario, found: Bands) -> str:
    model, year = scenario.model, year_label(scenario.end, scenario.calendar is not None)
    if model.outputs:
        key, unit = f"{model.outputs[0]}_rate", "per 100,000"
        label = style.OUTPUTS[model.outputs[0]][0].lower()
    else:
        key = model.cells[model.infected[0]].compartment
        label, unit = style.compartment_label(model, key), f"({style.amount_label(model).lower()})"
    low, median, high = (
        _level(found.series[key][each][-1]) for each in ("low95", "median", "high95")
    )
    return (
        f"In {year}, 95% of runs put {label} between {low} and {high} "
        f"{unit}, with a median of {median}."
    )


def _level(value: float) -> str:
    return "almost 0" if 0 < value < _TRACE else readable(value)


def _sized_for(bars: float, content: Node) -> Node:
    return div(".ranking", style=f"--bars: {bars:g}")[content]


def _listed(model: Model, names: list[str], joint: str = "and") -> str:
    return listed((f"“{model.parameters[name].label}”" for name in names), joint)


def _capital(text: str) -> str:
    short = text.removeprefix("the ")
    return short[0].upper() + short[1:]


PAGES = [
    Page(
        "sensitivity",
        "Sensitivity",
        "Uncertainty",
        30,
        render,
        view_keys=(*VIEW_KEYS, "sens.outcome", "sens.samples", "sens.seed", "sens.all"),
        jobs={"indices": rank, "bands": draw_bands},
    )
]
