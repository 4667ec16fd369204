// The browser's side of tbdash/analysis/fixed_past.py: no slider moves a country's past, so a drag solves it once.

/**
 * @typedef {object} Run
 * @property {(live: import("./series.js").Live) => ?number[]} series A trace's values.
 * @property {number[]} last The count in each cell at its end.
 */

/** @type {{ key?: string, run?: ?Run, traces?: Map<string, ?number[]> }} */
let past = {};

/**
 * @param {{ start: number[], begin: number, end: number, changes: { year: number }[], country: ?import("./rollout.js").Country }} scenario
 * @param {{ begin: number, end: number }[]} periods
 * @param {number[]} times
 * @param {(start: number[], periods: object[], times: number[]) => ?Run} runOver The first of its times is that of its start.
 * @param {number} tighter By how much `runOver` tightens the usual tolerance.
 * @returns {?Run}
 */
export function withFixedPast({ start, begin, end, changes, country }, periods, times, runOver, tighter) {
  const year = country ? Math.min(country.year, ...changes.map((change) => change.year)) : begin;
  if (year <= begin || year >= end) return runOver(start, periods, times);

  const key = [year, end, times.length, tighter, start].join();
  if (past.key !== key) {
    const earlier = [...times.filter((time) => time < year), year];
    past = { key, run: runOver(start, periods.filter((period) => period.end <= year), earlier), traces: new Map() };
  }
  const { run, traces } = past;
  const later = [year, ...times.filter((time) => time >= year)];
  const future = run && runOver(run.last, periods.filter((period) => period.end > year), later);
  if (!future) return null;

  const series = (live) => {
    const name = JSON.stringify(live);
    if (!traces.has(name)) traces.set(name, run.series(live));
    // Each has one more time than is wanted, where the two meet.
    return traces.get(name)?.slice(0, -1).concat(future.series(live).slice(1)) ?? null;
  };
  return { series, last: future.last };
}
