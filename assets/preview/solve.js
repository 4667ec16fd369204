// A scenario solved in the browser, from the script that the server generates for its model.
import { integrate } from "./integrate.js";
import { modelOf } from "./kernels.js";
import { basicReproduction } from "./reproduction.js";
import { periodsOf } from "./schedule.js";
import { seriesOf } from "./series.js";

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
  const states = scenario.start && points > 1 ? integrate(model, scenario.start, periods, times, effort) : null;
  return { r0: basicReproduction(model, periods.at(-1).last, scenario.start), series: states && seriesOf(model, periods, times, states) };
}
