// A scenario solved in the browser, from the script that the server generates for its model.
import { integrate } from "./integrate.js";
import { basicReproduction, radius } from "./reproduction.js";
import { boundOver, periodsOf } from "./schedule.js";

const PER = 100000;

/** `series(live)` gives a trace's values, and is null if the run is too stiff for one frame. */
export function solve(model, scenario, points, effort) {
  const { structure } = model;
  const periods = periodsOf(scenario, structure.parameters);
  const valueOf = (values, name) => values[structure.parameters.indexOf(name)];
  const valid = (values) => structure.requires.every(([larger, smaller]) => valueOf(values, larger) > valueOf(values, smaller));
  if (!periods.every(({ first, last }) => valid(first) && valid(last))) return { r0: NaN, series: null };

  const { begin, end } = scenario;
  const times = Array.from({ length: points }, (_, index) => (index === points - 1 ? end : begin + ((end - begin) / (points - 1)) * index));
  const states = scenario.start && points > 1 ? integrate(model, scenario.start, periods, times, effort) : null;
  const population = (state) => structure.people.reduce((sum, index) => sum + state[index], 0);
  const along = (kernel, read) => {
    const bound = periods.map((period) => boundOver(kernel, period));
    return states.map((state, index) => read(bound[periods.findLastIndex((period) => period.begin <= times[index])](times[index], state), state));
  };
  function series({ compartment, share, output, strain }) {
    if (compartment !== undefined) return states.map((state) => state[compartment] / (share ? population(state) : 1));
    if (output !== undefined) return along(model.derivative, (rates, state) => (PER * rates[structure.size + output]) / population(state));
    if (strain !== undefined) return along(model.strains, (burdens, state) => (PER * burdens[strain]) / population(state));
    return along(model.nextGeneration, (entries) => radius(structure, entries));
  }
  return { r0: basicReproduction(model, periods.at(-1).last, scenario.start), series: states && series };
}
