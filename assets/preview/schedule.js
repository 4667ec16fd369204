// The browser's side of tbdash/changes.py and Scenario.periods.
import { rolledOut } from "./rollout.js";

function valueAt(base, changes, year, justBefore) {
  const begun = [];
  const inForce = (moment, before) => {
    const live = begun.findLast(({ until }) => until === null || (before ? moment <= until : moment < until));
    if (!live) return base(moment, before);
    if (moment >= live.year + live.ramp) return live.value;
    return live.origin + ((live.value - live.origin) * (moment - live.year)) / live.ramp;
  };
  for (const change of changes) {
    if (change.year < year || (change.year === year && !justBefore)) begun.push({ ...change, origin: inForce(change.year, false) });
  }
  return inForce(year, justBefore);
}

/** The run, cut wherever a parameter jumps or bends. `names` gives the order of the values. */
export function periodsOf({ parameters, changes, begin, end, country }, names) {
  const moments = changes.flatMap(({ year, ramp, until }) => [year, year + ramp, until ?? year]).concat(country?.moments ?? []);
  const cuts = [...new Set([begin, ...moments.filter((year) => begin < year && year < end), end])].sort((a, b) => a - b);
  const courses = names.map((name) => ({
    base: country ? rolledOut(country, name, parameters[name]) : () => parameters[name],
    own: changes.filter((change) => change.parameter === name),
  }));
  const valuesAt = (year, justBefore) => courses.map(({ base, own }) => (own.length ? valueAt(base, own, year, justBefore) : base(year, justBefore)));
  return cuts.slice(1).map((stop, index) => ({ begin: cuts[index], end: stop, first: valuesAt(cuts[index], false), last: valuesAt(stop, true) }));
}

/** A model's kernel as a function of time and state, with the values in force in a period. */
export function boundOver(kernel, { begin, end, first, last }) {
  if (first.every((value, index) => value === last[index])) {
    const constant = kernel(first);
    return (_, state) => constant(state);
  }
  if (kernel.between) {
    const partWay = kernel.between(first, last);
    return (time, state) => partWay((time - begin) / (end - begin), state);
  }
  return (time, state) => kernel(first.map((value, index) => value + ((last[index] - value) * (time - begin)) / (end - begin)))(state);
}
