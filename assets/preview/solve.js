// A scenario solved in the browser, from the script that the server generates for its model.
import { withFixedPast } from "./fixed-past.js";
import { integrate } from "./integrate.js";
import { modelOf } from "./kernels.js";
import { basicReproduction } from "./reproduction.js";
import { periodsOf } from "./schedule.js";
import { seriesOf } from "./series.js";

// A country's short, smooth run holds to 1e-5 with this many times the usual error in a step.
const SMOOTHER = 10;

/** `series(live)` gives a trace's values, and is null if the run is too stiff for one frame. */
export function solve(script, scenario, points, effort) {
  const model = modelOf(script);
  const { structure } = model;
  const periods = periodsOf(scenario, structure.parameters);
  const valueOf = (values, name) => values[structure.parameters.indexOf(name)];
  const valid = (values) => structure.requires.every(([larger, smaller]) => valueOf(values, larger) > valueOf(values, smaller));
  if (!periods.every(({ first, last }) => valid(first) && valid(last))) return { r0: NaN, series: null };

  const { begin, end } = scenario;
  const times = Array.from({ length: points }, (_, index) => (index === points - 1 ? end : begin + ((end - begin) / (points - 1)) * index));
  const tighter = (effort?.tighter ?? 1) / (scenario.country ? SMOOTHER : 1);
  const runOver = (start, own, at) => {
    const states = integrate(model, start, own, at, { ...effort, tighter });
    return states && { series: seriesOf(model, own, at, states), last: states.at(-1) };
  };
  const run = scenario.start && points > 1 ? withFixedPast(scenario, periods, times, runOver, tighter) : null;
  return { r0: basicReproduction(model, periods.at(-1).last, scenario.start), series: run?.series ?? null };
}
