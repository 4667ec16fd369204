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
 * @returns {number[]} The count in each of those `present`.
 */
function startWithoutTb({ terms, healthy }, present, rates, start) {
  // Union-find, with the paths halved as they are followed.
  const parents = [...start.keys()];
  const groupOf = (index) => {
    while (parents[index] !== index) {
      parents[index] = parents[parents[index]];
      index = parents[index];
    }
    return index;
  };
  terms.forEach(([source, target, factor], term) => {
    const joins = source !== null && source >= 0 && target !== null && (factor !== null || rates[term] !== 0);
    if (joins) parents[groupOf(source)] = groupOf(target);
  });
  const [everyone, uninfected] = [start.map(() => 0), start.map(() => 0)];
  start.forEach((count, index) => (everyone[groupOf(index)] += count));
  for (const index of present) uninfected[groupOf(index)] += start[index];
  return present.map((index) => {
    const group = groupOf(index);
    if (uninfected[group] > 0) return (start[index] * everyone[group]) / uninfected[group];
    const members = present.filter((other) => groupOf(other) === group);
    return index === (members.find((other) => healthy.includes(other)) ?? members[0]) ? everyone[group] : 0;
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
  const { terms, birthsNode } = structure;
  const infected = new Set(structure.infected);
  // The balance is struck among these alone, as they are a small part of a large model.
  const present = structure.settling.filter((index) => !infected.has(index));
  const [places, outside] = [new Map(present.map((index, place) => [index, place])), present.length];
  const everywhere = (counts) => start.map((_, index) => counts[places.get(index)] ?? 0);
  const rates = coefficients(values)(start);
  const arrivals = startWithoutTb(structure, present, rates, start).map((count) => TURNOVER * count);
  const newborns = present.map(() => 0);
  const transfers = present.map(() => [...newborns, TURNOVER]);
  terms.forEach(([source, target, factor], term) => {
    if (factor !== null || !(target === null || places.has(target))) return;
    const row = source === null ? arrivals : source === birthsNode ? newborns : transfers[places.get(source)];
    if (row) row[places.get(target) ?? outside] += rates[term];
  });
  const others = everywhere(balance(transfers, arrivals));
  const people = total(structure.people.map((index) => start[index]));
  const state = births ? sustained(births(values), everywhere(balance(transfers, newborns)), others, people) : others;
  const steady = state.every((count) => count >= 0) && total(state) < 1e100;
  return state.map((count) => (!steady ? NaN : count < 1e-150 ? 0 : count));
}
