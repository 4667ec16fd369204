// The disease-free equilibrium, as in tbdash/analysis/stability/steady_state.py.

const TURNOVER = 1e-200;
const NEUTRAL_GROWTH = 1e-13;

/** @typedef {[number | null, number | null, number | null]} Term A source, a target and a held factor. */

const total = (counts) => counts.reduce((sum, count) => sum + count, 0);

/**
 * The start with its infected shared among the uninfected of their own group.
 * @param {{terms: Term[], healthy: number[]}} structure The model's structure.
 * @param {number[]} present The uninfected compartments that settle.
 * @param {number[]} rates Each term's coefficient.
 * @param {number[]} start The count in each compartment.
 * @returns {number[]} The count in each compartment.
 */
function startWithoutTb({ terms, healthy }, present, rates, start) {
  let groupOf = start.map((_, index) => index);
  terms.forEach(([source, target, factor], term) => {
    const joins = source !== null && source >= 0 && target !== null && (factor !== null || rates[term] !== 0);
    const [from, to] = [groupOf[source], groupOf[target]];
    if (joins) groupOf = groupOf.map((group) => (group === from ? to : group));
  });
  return start.map((count, index) => {
    if (!present.includes(index)) return 0;
    const members = present.filter((other) => groupOf[other] === groupOf[index]);
    const everyone = total(start.filter((_, other) => groupOf[other] === groupOf[index]));
    const uninfected = total(members.map((other) => start[other]));
    if (uninfected > 0) return (count * everyone) / uninfected;
    return index === (members.find((other) => healthy.includes(other)) ?? members[0]) ? everyone : 0;
  });
}

/**
 * The counts that an inflow sustains, by the elimination of Grassmann, Taksar and Heyman.
 * @param {number[][]} transfers Rates per person, by source and target. The last column is the outside.
 * @param {number[]} inflow People a year into each compartment.
 * @returns {number[]} The count in each compartment.
 */
function balance(transfers, inflow) {
  const size = inflow.length;
  const rates = [...transfers.map((row) => [...row]), [...inflow, 0]];
  for (let gone = 0; gone < size; gone++) {
    const leaving = total(rates[gone].slice(gone + 1));
    for (const row of rates.slice(gone + 1)) {
      row[gone] /= leaving;
      if (row[gone] !== 0) for (let target = gone + 1; target <= size; target++) row[target] += row[gone] * rates[gone][target];
    }
  }
  const counts = [...inflow.map(() => 0), 1];
  for (let gone = size - 1; gone >= 0; gone--) {
    for (let source = gone + 1; source <= size; source++) counts[gone] += counts[source] * rates[source][gone];
  }
  return counts.slice(0, size);
}

/**
 * The state whose births sustain it, by bisection in the logarithm of the number born.
 * @param {(state: number[]) => number[]} birthsAt The births in a state.
 * @param {number[]} perBirth The state that one birth a year sustains.
 * @param {number[]} others The state that arrivals sustain.
 * @param {number} start The size to keep where births replace deaths at every size.
 * @returns {number[]} The count in each compartment.
 */
function sustained(birthsAt, perBirth, others, start) {
  const lifespan = total(perBirth);
  const state = (born) => perBirth.map((count, index) => (count / lifespan) * born + others[index]);
  const surplus = (log) => (birthsAt(state(Math.exp(log)))[0] * lifespan) / Math.exp(log) - 1;
  let [low, high] = [-40, 60];
  if (Math.abs(surplus(low)) <= NEUTRAL_GROWTH) return state(start);
  if (surplus(low) < 0) return state(total(others) > 1e-90 ? 0 : NaN);
  if (surplus(high) > 0) return state(NaN);
  while (high - low > 1e-12) {
    const middle = (low + high) / 2;
    [low, high] = surplus(middle) > 0 ? [middle, high] : [low, middle];
  }
  return state(Math.exp(low));
}

/**
 * The steady state without TB or imports, in which each closed group keeps its size.
 * @param {{structure: object, coefficients: (values: number[]) => (state: number[]) => number[], births: ?(values: number[]) => (state: number[]) => number[]}} model The model's script.
 * @param {number[]} values Each parameter's value.
 * @param {number[]} start The count in each compartment.
 * @returns {number[]} The count in each compartment, or NaN where there is no such state.
 */
export function diseaseFreeState({ structure, coefficients, births }, values, start) {
  const { size, terms, birthsNode } = structure;
  const present = structure.settling.filter((index) => !structure.infected.includes(index));
  const rates = coefficients(values)(start);
  const arrivals = startWithoutTb(structure, present, rates, start).map((count) => TURNOVER * count);
  const newborns = start.map(() => 0);
  const transfers = start.map(() => [...newborns, 0]);
  terms.forEach(([source, target, factor], term) => {
    if (factor !== null || !(target === null || present.includes(target))) return;
    const row = source === null ? arrivals : source === birthsNode ? newborns : transfers[source];
    row[target ?? size] += rates[term];
  });
  for (const row of transfers) row[size] += TURNOVER;
  const others = balance(transfers, arrivals);
  const people = total(structure.people.map((index) => start[index]));
  const state = births ? sustained(births(values), balance(transfers, newborns), others, people) : others;
  const steady = state.every((count) => count >= 0) && total(state) < 1e100;
  return state.map((count) => (!steady ? NaN : count < 1e-150 ? 0 : count));
}
