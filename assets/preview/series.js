// The curves that follow from a run's states, as in tbdash/solver/trajectory.py.
import { radius } from "./reproduction.js";
import { boundOver } from "./schedule.js";

const PER = 100000;
// With more forces of infection, a spectral radius at every time would take many frames.
const MOST_FORCES = 10;

/**
 * @typedef {object} Live What a trace shows: its `meta.live`. It has one of the first four.
 * @property {number | number[]} [compartment] One, or several to be summed.
 * @property {number} [output] Per 100,000.
 * @property {number} [strain] Its burden per 100,000.
 * @property {boolean} [reproduction] The effective reproduction number.
 * @property {boolean} [share] Whether compartments are divided by the population.
 * @property {[number, number]} [group] A stratum and one of its groups, to stand for the population.
 */

/**
 * @param {import("./kernels.js").Model} model
 * @param {object[]} periods
 * @param {number[]} times
 * @param {number[][]} states The count in each cell, at each of the times.
 * @returns {(live: Live) => ?number[]} A trace's values, or null if they are left to the server.
 */
export function seriesOf(model, periods, times, states) {
  const { compartments, strata, people, size } = model.structure;
  const sumOver = remembered((cells) => states.map((state) => cells.reduce((sum, cell) => sum + state[cell], 0)));
  const along = remembered((kernel) => {
    const bound = periods.map((period) => boundOver(kernel, period));
    return states.map((state, at) => bound[periods.findLastIndex(({ begin }) => begin <= times[at])](times[at], state));
  });

  return ({ compartment, output, strain, share, group }) => {
    const within = group && strata[group[0]][group[1]];
    const perHead = (counts, scale) => sumOver(within ?? people).map((population, at) => (population > 0 ? (scale * counts[at]) / population : NaN));
    const rate = (kernel, row) => perHead(along(kernel).map((rows) => rows[row]), PER);
    if (compartment !== undefined) {
      const chosen = new Set([compartment].flat());
      const counts = sumOver((within ?? [...Array(size).keys()]).filter((cell) => chosen.has(compartments[cell])));
      return share ? perHead(counts, 1) : counts;
    }
    if (strain !== undefined) return rate(model.strains, strain);
    if (output === undefined) return model.reproduction && model.structure.forces <= MOST_FORCES ? along(model.reproduction).map(radius) : null;
    return group ? rate(model.outputsBy[group[0]], group[1] * model.structure.outputs + output) : rate(model.outputs, output);
  };
}

/**
 * @template Key, Value
 * @param {(key: Key) => Value} compute
 * @returns {(key: Key) => Value} The same, worked out once for each key.
 */
function remembered(compute) {
  const known = new Map();
  return (key) => known.get(key) ?? known.set(key, compute(key)).get(key);
}
