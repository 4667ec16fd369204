"""What a built-in country adds to its report: the target's answer, WHO's figures and the credit."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from tbdash.countries.goal import MAX_LEVERS, Plan, seek, starts_in_the_past
from tbdash.countries.milestones import BASE_YEAR, WORDS, has_milestones, standings
from tbdash.countries.national.projection import Projection
from tbdash.countries.programme import has_programme
from tbdash.links.goal import asked_goal, asked_levers
from tbdash.links.link import Link
from tbdash.links.view import ViewReader
from tbdash.scenario import Scenario
from tbdash.text import programme, projection
from tbdash.text.countries import against_milestone, reasons, verdict

PLAN = "The plan"


@dataclass(frozen=True)
class CountryReport:
    """The facts and sentences for a link whose scenario has a country."""

    link: Link

    @cached_property
    def projection(self) -> Projection:
        return Projection(self.link.scenario)

    @property
    def planned(self) -> Scenario | None:
        """The scenario with the answer's moves in force, if it has any."""
        plan = self._answer[1]
        return plan.scenario if plan and plan.values else None

    @property
    def target(self) -> list[str]:
        """Where the country stands against the link's milestone, and then what that would take."""
        standing, plan = self._answer
        if plan is None or plan.before.met:
            return [standing]
        practice = programme.plan_in_practice(plan, self.link.scenario)
        return [standing, verdict(plan), *filter(None, [practice, projection.plan_range(plan)])]

    @property
    def cautions(self) -> list[str]:
        """Why the plan falls short or has no precedent, and the doubts about the calibration."""
        plan, found = self._answer[1], list(self.projection.warnings)
        if plan and plan.values:
            unmatched = " ".join(programme.precedents(plan.scenario, self.link.scenario))
            found += filter(None, [*reasons(plan), unmatched])
        return found

    def notes(self) -> Iterator[str]:
        """The fit, the timing, and what the sliders' own moves come to."""
        scenario = self.link.scenario
        yield f"{projection.fit_sentence(self.projection)} {projection.timing_sentence(scenario)}"
        if projection.is_moved(scenario) and has_programme(scenario):
            yield projection.effect_sentence(self.projection)
            yield from filter(None, [programme.in_practice(scenario, scenario.baseline)])
            yield from filter(None, [" ".join(programme.precedents(scenario, scenario.baseline))])

    @cached_property
    def _answer(self) -> tuple[str, Plan | None]:
        scenario, view = self.link.scenario, ViewReader(self.link)
        if not has_milestones(scenario):
            return f"The data begin after {BASE_YEAR}, so the milestones cannot be placed.", None
        goal = asked_goal(view)
        found = standings(scenario, [goal.year], [goal.measure])
        if not found:
            return f"In {BASE_YEAR} {WORDS[goal.measure]} is 0, so there is nothing to cut.", None
        action = "With your changes" if projection.is_moved(scenario) else "With no new action"
        levers = [name for name, on in asked_levers(view).items() if on]
        can_seek = 0 < len(levers) <= MAX_LEVERS and not starts_in_the_past(scenario, goal)
        plan = seek(scenario, goal, levers) if can_seek else None
        return f"{action}, {against_milestone(found[0])}.", plan
