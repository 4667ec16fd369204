"""The scenario in a school, a prison or a camp, where chance decides."""

from typing import NamedTuple

from htpy import Node

from tbdash.analysis.outcomes.groups import subgroups
from tbdash.analysis.uncertainty import stochastic_runs
from tbdash.analysis.uncertainty.ensemble import MANY_COMPARTMENTS
from tbdash.analysis.uncertainty.sampling import DEFAULT_SEED, MAX_SEED
from tbdash.analysis.uncertainty.sensitivity import PercentileSeries
from tbdash.analysis.uncertainty.stochastic_runs import Community, StochasticEnsemble
from tbdash.api.uncertainty import run_community
from tbdash.errors import InputError
from tbdash.figures.fans import compartment_bands_figure, extinction_figure, runs_figure
from tbdash.figures.interventions import with_interventions
from tbdash.numerals import percent, readable, whole_within
from tbdash.progress import Progress
from tbdash.prose import year_label
from tbdash.web.components import parts
from tbdash.web.components.fields import action, fold, menu, text_box
from tbdash.web.context import PageContext
from tbdash.web.page import Page

_PLACES = {"A school of 500": 500, "A prison of 3,000": 3000, "A camp of 20,000": 20_000}
_METHODS = {"auto": "Whichever suits the size", "exact": "Exact", "tau": "Tau-leaping"}
_HOW = {
    "exact": "The runs are exact: infections, cures and deaths happen one at a time.",
    "tau": "For speed, the runs take many events at a time (tau-leaping).",
}
_MOST_RUNS, _MOST_WORK = 2000, 2 * 10**8


class _RunSettings(NamedTuple):
    population: int | None
    cases: int | None
    runs: int
    method: str
    seed: int


def _settings(context: PageContext) -> _RunSettings:
    def optional(key: str, low: int, high: int, what: str) -> int | None:
        return context.read(key, lambda text: whole_within(text, low, high, what), None)

    population = optional("chance.population", *stochastic_runs.POPULATION, "the population")
    return _RunSettings(
        population,
        optional(
            "chance.cases",
            1,
            (population or stochastic_runs.POPULATION[1]) - 1,
            "the number of cases",
        ),
        context.whole("chance.runs", stochastic_runs.DEFAULT_RUNS, 1, _MOST_RUNS, "runs"),
        context.choice("chance.method", stochastic_runs.METHODS),
        context.whole("chance.seed", DEFAULT_SEED, 0, MAX_SEED, "the seed"),
    )


def render(context: PageContext) -> Node:
    settings, people = _settings(context), None
    if settings.population is None and context.model.declaration.unit == "shares":
        words = parts.meaning(
            "This model counts shares of a population, but chance acts on whole people: "
            "choose a population."
        )
        return _community_card(context, settings, None, words)
    try:
        people = stochastic_runs.community(context.scenario, settings.population, settings.cases)
        method, _ = stochastic_runs.choose_method(
            people, settings.method, settings.runs, _MOST_WORK
        )
    except InputError as error:
        # Not raised, so that the boxes which can put it right stay on the page.
        return _community_card(
            context, settings, people, parts.warning(f"This cannot run: {error}.")
        )
    return [
        _community_card(context, settings, people, parts.meaning(_who(people)), _scaling(people)),
        parts.card(
            "Does TB die out?",
            parts.hint(
                "In a small community, luck decides who is infected and when. Each run is one way "
                f"that the years could go. {_HOW[method]}"
            ),
            parts.job_panel("chance", "Start the runs"),
        ),
    ]


def _community_card(
    context: PageContext, settings: _RunSettings, people: Community | None, *words: Node
) -> Node:
    key, cases = "view.chance.population", str(settings.cases or "")
    starts = {"": "As the scenario does", cases or "1": "With cases brought in"}
    has_own = context.model.declaration.unit == "people" and settings.population is not None
    return parts.card(
        "The community",
        parts.row(
            *(action(place, {key: str(size)}) for place, size in _PLACES.items()),
            action("The scenario's own size", {key: None}) if has_own else None,
        ),
        parts.row(
            text_box(key, "Population", people.population if people else settings.population or ""),
            menu("view.chance.cases", "How it starts", starts, cases),
            text_box("view.chance.cases", "Infectious cases", cases) if cases else None,
        ),
        *words,
        fold(
            "Runs, method and seed",
            parts.row(
                text_box("view.chance.runs", "Runs", settings.runs),
                menu("view.chance.method", "Method", _METHODS, settings.method),
                text_box(
                    "view.chance.seed", "Seed: the same one gives the same runs", settings.seed
                ),
            ),
        ),
    )


def _who(people: Community) -> str:
    if people.cases is None:
        infected = f"{people.infected:,} of them infected"
        return f"Each run starts with {people.population:,} people, {infected}."
    start = (
        f"Each run starts with {people.cases:,} infectious among {people.population:,} people "
        f"who are otherwise free of TB"
    )
    if groups := people.groups_of_cases:
        known = subgroups([people.scenario.model])
        named = (known[f"{stratum}:{group}"].label for stratum, group in groups.items())
        start += f", in the largest group ({'; '.join(named)})"
    if people.branching_chance is None:
        return f"{start}."
    return (
        f"{start}. In a very large population, the chance that TB dies out in the end would be "
        f"{_chance(people.branching_chance)}."
    )


def _scaling(people: Community) -> Node:
    model = people.scenario.model
    counts = zip(model.compartments.values(), people.compartments.values(), strict=True)
    present = [f"{each.label}: {count:,}" for each, count in counts if count]
    start = f"At the start: {'; '.join(present)}."
    copy = None
    if people.scale != 1 and model.declaration.unit == "people":
        copy = (
            f"This is a scaled copy, {readable(people.scale)} times the scenario's size. Whatever "
            f"goes with size, such as births, arrivals, capacity or area, is scaled with it, so "
            f"crowding and R0 stay as the sliders set them. "
        )
    if len(present) > MANY_COMPARTMENTS:
        return [copy and parts.hint(copy), fold("Who is there at the start", parts.hint(start))]
    return parts.hint([copy, start])


def run_many(context: PageContext, progress: Progress) -> Node:
    found, spread = run_community(
        context.scenario, *_settings(context), progress=progress, most_work=_MOST_WORK
    )
    states = compartment_bands_figure(
        context.scenario, found.time, spread, found.deterministic, "People"
    )
    infected, extinction, states = (
        with_interventions(each, context.link)
        for each in (runs_figure(found, spread), extinction_figure(found), states)
    )
    fan = parts.hint(
        "The darker band holds half of the runs, and the lighter one 95%. The solid line "
        "is the median: the middle run."
    )
    gone = parts.hint(
        "TB is extinct once nobody is infected, not even without symptoms. The band shows how "
        "unsure this chance is (a 95% interval); more runs narrow it."
    )
    return [
        parts.meaning(_verdict(found)),
        parts.row(*_totals(spread)),
        parts.graph(context, "runs", "The fan of runs", infected, fan, tall=True),
        parts.graph(context, "extinction", "Chance of extinction", extinction, gone),
        parts.graph(
            context,
            "states",
            "People in each state",
            states,
            parts.hint("Click the legend to show other groups. Dashed: without chance."),
            tall=True,
        ),
    ]


def _verdict(found: StochasticEnsemble) -> str:
    share, low, high = (float(each[-1]) for each in found.extinct)
    quiet = float(found.none_infectious.value[-1])
    year = year_label(found.time[-1], found.community.scenario.calendar is not None)
    count = f"{round(share * found.runs):,} of {found.runs:,} runs"
    odds = f"a chance of {_chance(share)} (95% interval {_chance(low)} to {_chance(high)})"
    if found.community.imports:
        return f"In {year} nobody is infected in {count}, {odds}, but newcomers can bring TB back."
    lingering = (
        f"; in another {_chance(quiet - share)} nobody is infectious then, but infection lingers"
        if quiet > share
        else ""
    )
    return f"By {year} TB has died out in {count}, {odds}{lingering}."


def _totals(spread: PercentileSeries) -> list[Node]:
    captions = {"total_incidence": "Cases in a run", "total_deaths": "TB deaths in a run"}
    return [
        parts.statistic(
            f"{caption}, median",
            f"{each['median'][-1]:,.0f}",
            f"95% of runs: {each['low95'][-1]:,.0f} to {each['high95'][-1]:,.0f}",
        )
        for name, caption in captions.items()
        if (each := spread.get(name))
    ]


def _chance(share: float) -> str:
    """A hundredth of a percent is as fine as a chance is worth giving."""
    return percent(round(share, 4))


PAGES = [
    Page(
        "chance",
        "Chance",
        "Uncertainty",
        31,
        render,
        view_keys=tuple(f"chance.{key}" for key in _RunSettings._fields),
        jobs={"chance": run_many},
    )
]
