"""One step of a lesson, in three stages: predict, try it, and read why.

The address holds the stage. Nothing that gives the answer away is sent before the prediction.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from htpy import Node, b, button, div, form, h2, input, label, p, section, span

from tbdash.analysis.simulation import simulate
from tbdash.analysis.stability import analyse_scenario
from tbdash.errors import InputError
from tbdash.figures.interventions import with_interventions
from tbdash.figures.observed import data_points
from tbdash.figures.style import INK
from tbdash.lessons.graphs import lesson_figure
from tbdash.lessons.handout import paragraphs, slider_settings
from tbdash.lessons.lesson import Lesson
from tbdash.lessons.step import SolvedStep
from tbdash.numerals import exact
from tbdash.scenario import Scenario
from tbdash.web.components import parts
from tbdash.web.components.fields import action, fold, go, message
from tbdash.web.components.readouts import r0_readout, verdict_readout
from tbdash.web.components.sidebar import headline_sliders
from tbdash.web.components.terms import with_terms
from tbdash.web.context import PageContext
from tbdash.web.pages.lessons.outline import SUMMARY, href, step_mark

GUESS, CHECKED = "lesson.guess", "lesson.checked"

Explain = Callable[[str], Node]


def render(context: PageContext, lesson: Lesson, number: int) -> Node:
    step = lesson.step(number)
    guess = context.read(GUESS, step.read_guess, None)
    checked = guess is not None and context.flag(CHECKED)
    _set_up(context, step, guess, checked)
    seen: set[str] = set()

    def explain(text: str) -> Node:
        return with_terms(text, lesson.vocabulary, seen)

    stage = f"{lesson.id} {number}"
    heading = [
        p(".hint")[f"{lesson.declaration.title}: step {number} of {len(lesson.numbers)}"],
        h2(tabindex="-1", data_stage=f"{stage} {guess is None}")[step.declared.title],
    ]
    if guess is None:
        return section(".card.lesson")[heading, _predict(step, explain)]
    return [
        section(".card.lesson")[heading, _task(context, step, guess, explain)],
        _results(context, step),
        _why(context, lesson, number, guess, explain) if checked else _check(context, step),
    ]


def sliders(context: PageContext, lesson: Lesson, number: int) -> Node:
    """Called after `render`, which has put the step's scenario in the visit."""
    names = lesson.declaration.steps[number - 1].sliders
    if GUESS not in context.link.view or not set(names) <= set(context.model.parameters):
        return None
    return headline_sliders(context.model, names)


def _set_up(
    context: PageContext, step: SolvedStep, guess: str | float | None, checked: bool
) -> None:
    """Put the step's scenario in the address, keeping only what its own sliders have done."""
    if guess is None:
        context.link = replace(context.link, scenario=step.scenario, name="", view={})
        return
    view = {GUESS: guess if isinstance(guess, str) else exact(guess)}
    own = _differs_only_in(step.declared.sliders, context.scenario, step.scenario)
    view |= {CHECKED: "1"} if checked else {}
    scenario = context.scenario if own else step.scenario
    context.link = replace(context.link, scenario=scenario, name="", view=view)


def _differs_only_in(names: list[str], given: Scenario, usual: Scenario) -> bool:
    try:
        moved = {name: value for name, value in given.parameters.items() if name in names}
        return given == usual.but(moved)
    except InputError:  # another model's value, which this one refuses
        return False


def _predict(step: SolvedStep, explain: Explain) -> Node:
    key = f"view.{GUESS}"
    story = [p[explain(each)] for each in paragraphs(step.setting)]
    question = p(".asked", id="question")[b["Predict: "], explain(step.question)]
    if estimate := step.declared.estimate:
        box = input(type="text", inputmode="decimal", autocomplete="off", name=key)
        answer = form(".estimate", data_prediction=True, aria_labelledby="question")[
            div(".row")[
                label(".grow")[
                    span["Your best guess", estimate.unit and f", in {estimate.unit}"],
                    box,
                ],
                button(".primary")["Predict"],
            ],
            message(key),
        ]
    else:
        answer = div(".predictions", role="group", aria_labelledby="question")[
            [action(step.in_words(letter), {key: letter}) for letter in step.choices]
        ]
    return [story, question, answer, parts.hint("Press a dotted word to see what it means.")]


def _task(context: PageContext, step: SolvedStep, guess: str | float, explain: Explain) -> Node:
    task = p[b["Try it: "], explain(step.task)]
    recap: Node = [
        [p[each] for each in paragraphs(step.setting)],
        p(".asked")[step.question],
        p[go("Predict again", context.href(context.path, view={}))],
    ]
    return [fold(f"You predicted: {step.in_words(guess)}", recap), task]


def _results(context: PageContext, step: SolvedStep) -> Node:
    scenario, declared = context.scenario, step.declared
    run = simulate(scenario)
    before = None if scenario == step.scenario else simulate(step.scenario)
    analysis = analyse_scenario(scenario) if declared.show else None
    readouts = [
        r0_readout(analysis) if analysis and "r0" in declared.show else None,
        *(parts.statistic(*reading) for reading in step.readings(scenario)),
        verdict_readout(scenario, analysis, run)
        if analysis and "verdict" in declared.show
        else None,
    ]
    graphs = []
    for number, graph in enumerate(declared.graphs, start=1):
        figure = with_interventions(lesson_figure(scenario, graph, run, before), context.link)
        note = "Dashed: before you moved a slider." if before else "It follows the sliders."
        if graph.data_until is not None:
            data = step.scope.own.require_data()
            years, values = map(np.array, data.until(graph.data_until))
            points = data_points(years, values, None, None, INK)
            figure["data"].append(points | {"cliponaxis": False, "showlegend": False})
            note += f" Circles: {data.source}."
        name, has_legend = f"lesson-graph-{number}", len(graph.series) > 1 or bool(graph.by)
        graphs.append(
            parts.graph(context, name, graph.title, figure, parts.hint(note), tall=has_legend)
        )
    return [
        div(".card.readings")[readouts] if any(readouts) else None,
        div(".columns.lesson-graphs")[graphs],
    ]


def _show_me(step: SolvedStep) -> Node:
    values = step.after.parameters
    return action("Show me", {name: exact(values[name]) for name in step.declared.sliders})


def _check(context: PageContext, step: SolvedStep) -> Node:
    met = step.goal_met(context.scenario)
    return div(".card.lesson.check")[
        p(".goal.settled", role="status", data_testid="goal", data_met=met)[
            "✓ You are there."
            if met
            else "Not there yet: adjust a slider up or down, or type beside it."
        ],
        div(".row")[
            action("Check my prediction", {f"view.{CHECKED}": "1"}, primary=met), _show_me(step)
        ],
    ]


def _why(
    context: PageContext, lesson: Lesson, number: int, guess: str | float, explain: Explain
) -> Node:
    step = lesson.step(number)
    right = step.is_right(guess)
    context.data["lesson"] = {"step": step_mark(lesson, number), "right": right}
    verdict = "✓ Right" if step.choices else "✓ Close enough"
    last = number == len(lesson.numbers)
    return section(".card.lesson.why", data_right=right)[
        h2(tabindex="-1", data_stage=f"{lesson.id} {number} why", data_testid="mark")[
            verdict if right else "✗ Not this time"
        ],
        parts.meaning(
            [
                "The answer is ",
                b(data_testid="answer")[step.in_words(step.answer)],
                "." if guess == step.answer else f". You predicted {step.in_words(guess)}.",
            ]
        ),
        [p[explain(each)] for each in paragraphs(step.explanation)],
        step.discuss and p[b["To think about: "], explain(step.discuss)],
        parts.hint(f"To see it, set: {slider_settings(step)}."),
        div(".row")[
            span(".onward")[
                go(
                    "Finish" if last else "Next step",
                    href(context, lesson, SUMMARY if last else number + 1),
                    as_button=True,
                )
            ],
            _show_me(step),
            go("Open with every slider", context.href("", view={})),
        ],
    ]
