"""Solving a step: its scenarios, its answer and its words with the numbers filled in."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from string import ascii_uppercase

from tbdash.analysis.simulation import simulate
from tbdash.errors import InputError, TbdashError, quoted, unknown, within
from tbdash.figures.groups import MOST_GROUPS
from tbdash.figures.series import series_kind
from tbdash.lessons import schema
from tbdash.lessons.formulas import AFTER, YOURS, Scope
from tbdash.lessons.measures import Evaluator
from tbdash.lessons.series import Group, groups_of, series_of
from tbdash.numerals import exact, parse_number, readable
from tbdash.scenario import ENDEMIC, Scenario


@dataclass(frozen=True)
class SolvedStep:
    """A step with its formulas evaluated. `answer` is a choice's letter, or a number."""

    declared: schema.Step
    scope: Scope
    setting: str
    question: str
    choices: Mapping[str, str]
    answer: str | float
    task: str
    explanation: str
    discuss: str | None

    @property
    def scenario(self) -> Scenario:
        return self.scope.own.scenario

    @property
    def after(self) -> Scenario:
        return self.scope.others[AFTER].scenario

    def to_dict(self) -> dict[str, object]:
        estimate = self.declared.estimate
        return {
            "title": self.declared.title,
            "question": self.question,
            "choices": dict(self.choices),
            "answer": self.answer,
            "unit": estimate and estimate.unit,
            "explanation": self.explanation,
        }

    def read_guess(self, typed: str | float) -> str | float:
        """A choice's letter, or a number with or without its unit."""
        text = str(typed).strip()
        if estimate := self.declared.estimate:
            return parse_number(text.removesuffix(estimate.unit), "your prediction")
        if text.upper() not in self.choices:
            raise unknown("choice", text, self.choices)
        return text.upper()

    def is_right(self, guess: str | float) -> bool:
        if self.declared.estimate is None:
            return guess == self.answer
        low, high = self.accepted
        return low <= float(guess) <= high

    @property
    def accepted(self) -> tuple[float, float]:
        """The range of right estimates, rounded as the answer key prints it."""
        assert self.declared.estimate
        answer = float(self.answer)
        margin = abs(answer) * self.declared.estimate.within
        return _as_printed(answer - margin), _as_printed(answer + margin)

    def in_words(self, guess: str | float) -> str:
        if self.declared.estimate is None:
            return f"{guess}. {self.choices[str(guess)]}"
        unit = self.declared.estimate.unit
        return f"{readable(float(guess))}{'' if unit == '%' else ' '}{unit}".strip()

    @property
    def key(self) -> str:
        """The answer, for the answer key."""
        if self.declared.estimate is None:
            return self.in_words(self.answer)
        low, high = self.accepted
        return f"{self.in_words(self.answer)} (accept {readable(low)} to {self.in_words(high)})"

    def goal_met(self, yours: Scenario) -> bool:
        return _meets(self.declared.goal, self.scope.with_yours(yours))

    def readings(self, yours: Scenario) -> Iterator[tuple[str, str]]:
        scope = self.scope.with_yours(yours)
        for reading in self.declared.readings:
            try:
                value = scope.fill(reading.value)
            except TbdashError:
                value = "none"
            yield self.scope.fill(reading.label), value


def _meets(goal: str, scope: Scope) -> bool:
    try:
        return scope.holds(goal)
    except TbdashError:  # such as a second peak, in a run that has none
        return False


def _as_printed(value: float) -> float:
    return float(readable(value).replace(",", ""))


def set_up(setup: schema.Setup, base: Evaluator) -> Evaluator:
    """`base` with the setup applied. Naming a model or a preset starts afresh from that.

    Plain numbers go in first, so that the formulas beside them see them.
    """
    if setup.model or setup.preset:
        base = base.with_scenario(Scenario.of(setup.model or base.scenario.model, setup.preset))
    scenario = base.scenario.but(
        _plain_numbers(setup.set),
        years=setup.years,
        calendar=base.scenario.calendar if setup.calendar is None else setup.calendar,
        changes=setup.changes,
    )
    scenario = scenario.but(_values("set", setup.set, Scope(base.with_scenario(scenario), {})))
    start = _values("start", setup.start, Scope(base.with_scenario(scenario), {}))
    return base.with_scenario(scenario.but(start=ENDEMIC if setup.endemic else start or None))


def _plain_numbers(formulas: Mapping[str, str]) -> dict[str, float]:
    numbers = {}
    for name, formula in formulas.items():
        with suppress(ValueError):
            numbers[name] = float(formula)
    return numbers


def _values(key: str, formulas: Mapping[str, str], scope: Scope) -> dict[str, float]:
    """A computed value is rounded, to read well beside a slider and in a link."""
    values = _plain_numbers(formulas)
    for name in [name for name in formulas if name not in values]:
        with within(f"{key}.{name}"):
            values[name] = float(f"{scope.number(formulas[name]):.4g}")
    return values


def solve_step(step: schema.Step, base: Evaluator) -> SolvedStep:
    """Work out every formula, so that a step that solves cannot fail in front of a class."""
    scope = _scenarios(step, base)
    _check_display(step, scope)
    _check_task(step, scope)
    for number, claim in enumerate(step.claims, start=1):
        with within(f"claims.{number}"):
            if not scope.holds(claim):
                raise InputError(f"the solver finds that {quoted(claim)} is false")

    def filled(key: str, text: str) -> str:
        with within(key):
            return scope.fill(text)

    return SolvedStep(
        step,
        scope,
        filled("setting", step.setting),
        filled("question", step.question),
        {
            ascii_uppercase[index]: filled(f"choices.{index + 1}.text", choice.text)
            for index, choice in enumerate(step.choices)
        },
        _answer(step, scope),
        filled("task", step.task),
        filled("explanation", step.explanation),
        step.discuss and filled("discuss", step.discuss),
    )


def _scenarios(step: schema.Step, base: Evaluator) -> Scope:
    with within("scenario"):
        own = set_up(step.scenario, base)
    scope = Scope(own, {})
    for name, setup in step.others.items():
        with within(f"others.{name}"):
            if name in (AFTER, YOURS):
                raise InputError("this name is taken; choose another")
            scope = scope.including(name, set_up(setup, own))
    values = _values(AFTER, step.after, scope)
    with within(AFTER):
        return scope.including(AFTER, own.with_scenario(own.scenario.but(values)))


def _answer(step: schema.Step, scope: Scope) -> str | float:
    if step.estimate:
        with within("estimate.answer"):
            return scope.number(step.estimate.answer)
    true = []
    for index, choice in enumerate(step.choices):
        with within(f"choices.{index + 1}.when"):
            if scope.holds(choice.when):
                true.append(ascii_uppercase[index])
    if len(true) != 1:
        found = f"{' and '.join(true)} are" if true else "none is"
        raise InputError(f"choices: exactly one must be true, but the solver finds that {found}")
    return true[0]


def _check_display(step: schema.Step, scope: Scope) -> None:
    model = scope.own.scenario.model
    with within("sliders"):
        if len({model.parameter_index(name) for name in step.sliders}) < len(step.sliders):
            raise InputError("a slider is listed twice")
    for number, graph in enumerate(step.graphs, start=1):
        with within(f"graphs.{number}.series"):
            series_kind(model, graph.series)
        if graph.by:
            with within(f"graphs.{number}"):
                for name in graph.groups or groups_of(model, graph.by):
                    series_of(simulate(scope.own.scenario), graph.series[0], Group(graph.by, name))
                if graph.by in model.strata and len(model.strata[graph.by].groups) > MOST_GROUPS:
                    raise InputError(f"by: a graph can split by up to {MOST_GROUPS} groups")
        with within(f"graphs.{number}.data_until"):
            if graph.data_until is not None and scope.own.require_data().series not in graph.series:
                raise InputError("the data are not of a series in this graph")
    for name, evaluator in (("scenario", scope.own), (AFTER, scope.others[AFTER])):
        with within(name):
            evaluator.final(lambda run: run.population)
            if step.show:
                evaluator.named("r0")
    for number, reading in enumerate(step.readings, start=1):
        with within(f"readings.{number}"):
            scope.fill(reading.label)
            scope.including(YOURS, scope.others[AFTER]).fill(reading.value)


def _check_task(step: schema.Step, scope: Scope) -> None:
    """Check that the goal is unmet at first, and that `after` meets it by the step's sliders."""
    after = scope.others[AFTER]
    for name in step.after:
        low, high = after.scenario.model.parameters[name].slider
        if name not in step.sliders:
            raise InputError(f"after.{name}: this is not one of the step's sliders")
        if not low <= after.named(name) <= high:
            raise InputError(
                f"after.{name}: {exact(after.named(name))} is beyond the slider, which runs "
                f"from {exact(low)} to {exact(high)}"
            )
    with within("goal"):
        if not scope.including(YOURS, after).holds(step.goal):
            raise InputError("the values in `after` do not meet it")
    if _meets(step.goal, scope.including(YOURS, scope.own)):
        raise InputError("goal: it is met before a slider is moved; ask about `yours`")
