"""What a published file knows: its scenario solved, in every view that it offers."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple, Self

from htpy import Node, div, fragment, p, strong

from tbdash.analysis.simulation import simulate
from tbdash.analysis.stability import Analysis, analyse_scenario, model_warnings
from tbdash.analysis.stability.verdict import THRESHOLD_WIDTH
from tbdash.errors import SolveError, TbdashError
from tbdash.figures.groups import drawn_groups
from tbdash.links.link import Link
from tbdash.solver.trajectory import Trajectory
from tbdash.text.captions import scenario_caption
from tbdash.text.implications import IMPLICATIONS
from tbdash.text.scenarios import preset_label
from tbdash.web.callbacks.update import for_the_preview
from tbdash.web.components import parts
from tbdash.web.components.readouts import doubt, no_verdict, period_note, verdict_readout
from tbdash.web.components.run_notes import realism_limits, realism_sentence, too_much_tb
from tbdash.web.components.time_graphs import (
    MENUS,
    first_graphs,
    has_baseline_in_view,
    outputs_graph,
    states_on_offer,
    strains_graph,
)
from tbdash.web.context import PageContext


class Graphs(NamedTuple):
    """The cards of one view."""

    main: Node
    beside: Node
    outputs: Node
    strains: Node


@dataclass(frozen=True)
class Publication:
    """`analysis` is `None` where R0 is undefined, as is what the baseline cannot give.

    `menus` are those of `MENUS` that the file has room for.
    """

    link: Link
    run: Trajectory
    analysis: Analysis | None
    verdict: Node
    baseline: Trajectory | None
    baseline_r0: float | None
    menus: tuple[str, ...] = MENUS

    @classmethod
    def of(cls, link: Link) -> Self:
        scenario, run = link.scenario, simulate(link.scenario)
        analysis = baseline = baseline_r0 = None
        try:
            analysis = analyse_scenario(scenario)
            verdict = verdict_readout(scenario, analysis, run)
        except SolveError as error:
            verdict = no_verdict(str(error))
        with suppress(TbdashError):
            baseline = simulate(link.baseline) if has_baseline_in_view(link) else None
            baseline_r0 = analyse_scenario(link.baseline).r0
        return cls(link, run, analysis, verdict, baseline, baseline_r0)

    @property
    def baseline_name(self) -> str:
        pin = self.link.pinned_baseline
        return pin.name if pin else preset_label(self.link.scenario)

    @cached_property
    def realism_warning(self) -> str | None:
        return realism_sentence(self.link.scenario, [self.run])

    @cached_property
    def choices(self) -> dict[str, list[str]]:
        """The values of each view key that changes the figures, besides leaving it out."""
        model = self.run.model
        options = {"by": list(model.strata), "state": states_on_offer(model)}
        return {"log": ["1"]} | {key: options[key] for key in self.menus if options[key]}

    @property
    def curves(self) -> int:
        """The number of curves of the states, in all views together."""
        model = self.run.model
        splits = (len(drawn_groups(model.strata[name])) for name in self.choices.get("by", ()))
        return (1 + sum(splits)) * (2 + len(self.choices.get("state", ())))

    @property
    def view(self) -> dict[str, str]:
        """The view that the file opens with."""
        given = self.link.view.items()
        return {key: text for key, text in given if text in self.choices.get(key, ())}

    def graphs(self, view: dict[str, str]) -> Graphs:
        given = {key: text for key, text in view.items() if text}
        context = PageContext(replace(self.link, view=given))
        parts.caption_pictures(context, *self._caption)
        # The baseline is always drawn, so that the first drag has something to leave behind.
        main, beside = first_graphs(context, self.run, self.baseline, self.baseline)
        runs = self.run, self.baseline
        return Graphs(main, beside, outputs_graph(context, *runs), strains_graph(context, *runs))

    def for_the_script(self) -> dict[str, Any]:
        """See assets/published/."""
        model = self.run.model
        return {
            "scenario": for_the_preview(self.link.scenario),
            "r0": self.analysis.r0 if self.analysis else None,
            "thresholdWidth": THRESHOLD_WIDTH,
            "verdicts": {name: str(fragment[each]) for name, each in self._verdicts().items()},
            "realism": self._realism() if "incidence" in model.outputs else None,
            "parameters": {
                name: each.model_dump(include={"label", "unit", "valid"})
                for name, each in model.parameters.items()
            },
            "requires": [each.model_dump() for each in model.declaration.requires],
            "choices": _as_link_keys(self.choices | {"lock": ["1"]}),
            "view": _as_link_keys(self.view),
            "views": list(self._views()),
        }

    def _views(self) -> Iterator[dict[str, Any]]:
        """Figures, and the keys that they are for. A later one replaces an earlier one's."""
        for texts in product(*(["", *texts] for texts in self.choices.values())):
            view = dict(zip(self.choices, texts, strict=True))
            graphs = self.graphs(view)
            if view.get("state"):
                shown: Node = graphs.beside or graphs.main
            else:
                shown = list(graphs)
                view.pop("state", None)
            yield {"when": _as_link_keys(view), "figures": parts.render(shown)[1]}

    @cached_property
    def _caption(self) -> tuple[str, str]:
        return scenario_caption(self.link.scenario), f"Baseline: “{self.baseline_name}”."

    def _realism(self) -> dict[str, Any]:
        """The warning for the published values, and for others the limits, the higher first."""
        today, ever = realism_limits(self.link.scenario)
        return {
            "published": self.realism_warning,
            "output": self.run.model.outputs.index("incidence"),
            "limits": [
                {"above": ever, "warning": too_much_tb(ever=True)},
                {"above": today, "warning": too_much_tb(ever=False)},
            ],
        }

    def _verdicts(self) -> dict[str, Node]:
        """The full verdict for the published values, and what R0 implies for any others."""
        doubts = [doubt(warning) for warning in model_warnings(self.run.model)]
        return {"published": self.verdict} | {
            name: div(".verdict", id="verdict", data_verdict=name)[
                p(data_testid="verdict", role="status", data_verdict=name)[
                    strong[headline, "."], " ", explanation, period_note(self.link.scenario)
                ],
                doubts,
            ]
            for name, (headline, explanation) in IMPLICATIONS.items()
        }


def _as_link_keys(view: dict[str, Any]) -> dict[str, Any]:
    return {f"view.{key}": value for key, value in view.items()}
