"""A scenario run on its paper's equations as they are printed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tbdash.analysis.simulation import DEFAULT_POINTS, MAX_POINTS, simulate, start_state
from tbdash.numerals import Array, whole_within
from tbdash.papers.catalog import all_papers
from tbdash.papers.forms import POPULATION, Form, form_in, printed_forms
from tbdash.papers.integrate import integrate_printed
from tbdash.scenario import Period, Scenario
from tbdash.solver.cache import cached
from tbdash.solver.trajectory import PER, values_in_force

_NO_STOP = -1


@dataclass(frozen=True)
class Stop:
    """Where printed equations stop describing a population, on the scenario's time axis."""

    time: float
    reason: str

    def __str__(self) -> str:
        # A calendar year needs decimals, and a stop within days needs significant digits.
        year = f"{self.time:.2f}" if self.time >= 100 else f"{self.time:.3g}"
        return f"the run stops in year {year}: {self.reason}"


@dataclass(frozen=True, eq=False)
class PrintedRun:
    """`forms` are those that were used, in order. There are none if the model has only its own."""

    time: Array
    compartments: dict[str, Array]
    outputs: dict[str, Array]
    totals: dict[str, Array]
    forms: tuple[Form, ...] = ()
    stopped: Stop | None = None


def simulate_as_printed(scenario: Scenario, points: int | str = DEFAULT_POINTS) -> PrintedRun:
    """The run at evenly spaced times over the horizon, ending at the stop if there is one."""
    forms = printed_forms(scenario.model)
    if not forms:
        run = simulate(scenario, points)
        return PrintedRun(run.time, run.compartments, run.outputs, run.totals)
    times = np.linspace(scenario.begin, scenario.end, whole_within(points, 2, MAX_POINTS, "points"))
    return run_forms(forms, start_state(scenario), scenario.periods, times)


def run_forms(
    forms: Sequence[Form], start: Sequence[float], periods: Sequence[Period], times: Array
) -> PrintedRun:
    """The run from a start in the model's compartments, at evenly spaced times."""
    general = forms[-1]
    named = dict(zip(general.model.compartments, start, strict=True)) | {POPULATION: sum(start)}
    counts = np.array([named[name] for name in general.states])

    def compute() -> tuple[Array, ...]:
        time, rows, stopped_by = integrate_printed(forms, counts, periods, times)
        return time, rows, np.array(_NO_STOP if stopped_by is None else stopped_by)

    inputs = ("printed", general.printed, counts.tolist(), tuple(periods), len(times))
    time, rows, stopped_by = cached(general.model, inputs, compute)
    states, totals = rows[: len(counts)], rows[len(counts) :]
    *flows, population = general.outputs(states, values_in_force(periods, time))
    outputs = dict(zip(general.printed.outputs, flows, strict=True))
    reached = [periods[0], *(period for period in periods if period.begin <= time[-1])]
    return PrintedRun(
        time,
        dict(zip(general.states, states, strict=True)),
        {
            **outputs,
            **{f"{name}_rate": PER * flow / population for name, flow in outputs.items()},
        },
        dict(zip(general.printed.outputs, totals, strict=True)),
        tuple(dict.fromkeys(form_in(forms, period) for period in reached)),
        None if stopped_by == _NO_STOP else _stop(float(time[-1]), general.states[int(stopped_by)]),
    )


def _stop(time: float, state: str) -> Stop:
    return Stop(time, f"{state} reaches zero" if state == POPULATION else f"{state} goes negative")


def provenance(scenario: Scenario, run: PrintedRun) -> str:
    """Which equations a run followed, as a sentence without its capital and full stop."""
    model = scenario.model
    if run.forms:
        return f"as printed, the run follows {', then '.join(form.name for form in run.forms)}"
    if model.id in all_papers():
        return f"{model.id} has one form: its paper prints the same equations that the model uses"
    return f"{model.id} has no printed form, as it comes from no one paper: this is its only form"
