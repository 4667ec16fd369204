"""R0 and the verdict: the answer at the top of a page."""

from htpy import Node, div, p, span, strong

from tbdash.analysis.stability import Analysis
from tbdash.analysis.stability.doubts import search_notes
from tbdash.numerals import readable_r0
from tbdash.prose import year_label
from tbdash.scenario import Scenario
from tbdash.solver.trajectory import Trajectory
from tbdash.text.verdict import verdict_text


def r0_readout(analysis: Analysis | None, baseline_r0: float | None = None) -> Node:
    """The gauge runs from 0 to infinity with 1 in the middle. The live preview moves it too."""
    r0 = analysis.r0 if analysis else None
    without = ", without imports" if analysis and analysis.imports else ""
    place = 0.5 if r0 is None else r0 / (1 + r0)
    detail = (
        f"baseline {readable_r0(baseline_r0)}"
        if baseline_r0 is not None and baseline_r0 != r0
        else "new infections per infection"
    )
    return div(".statistic.r0", id="r0")[
        span(".caption")[f"Reproduction number R0{without}"],
        span(".value", data_testid="r0")["n/a" if r0 is None else readable_r0(r0)],
        span(".gauge", aria_hidden="true", style=f"--place: {place:.4f}")[span["1"]],
        span(".detail")[detail],
    ]


def verdict_readout(scenario: Scenario, analysis: Analysis, run: Trajectory) -> Node:
    words = verdict_text(analysis, run, is_country=scenario.country is not None)
    period = period_note(scenario)
    return div(".verdict", id="verdict", data_verdict=analysis.verdict, data_caveat=words.caveat)[
        p(data_testid="verdict", role="status", data_verdict=analysis.verdict)[
            strong[words.headline, "."], " ", words.reason, " ", words.progress, period
        ],
        doubts(analysis),
        # Those on the search stand beside the steady states, as a phone has no room here.
        [p(".remark")[note] for note in analysis.notes if note not in search_notes(run.model)],
    ]


def period_note(scenario: Scenario) -> Node:
    """Which values R0 is for, if they change during the run."""
    if scenario.final_values == scenario.values:
        return None
    last, dated = scenario.periods[-1], scenario.calendar is not None
    since = (
        f"from {year_label(last.begin, dated)} on"
        if last.first == last.last and not scenario.country
        else f"in {year_label(last.end, dated)}"
    )
    return span(".detail")[f" R0 and this verdict use the values that apply {since}."]


def no_verdict(reason: str) -> Node:
    return div(".verdict.undefined", id="verdict", data_verdict="undefined")[
        p(data_testid="verdict", role="status", data_verdict="undefined")[
            strong["No R0 and no verdict."], f" {reason}."
        ]
    ]


def doubts(analysis: Analysis) -> Node:
    """Whatever makes R0, the verdict or the steady states doubtful."""
    return [doubt(warning) for warning in analysis.warnings]


def doubt(warning: str) -> Node:
    return p(".warning.doubt")[strong["Unsure: "], warning]
