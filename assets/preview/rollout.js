// The browser's side of `Rollout` in tbdash/history.py: a country's fitted paths, with the sliders
// phased in from a given year.

/**
 * @typedef {object} Path One parameter's fitted course.
 * @property {number[]} fitted Its value at each of the country's `moments`, or one value for all.
 * @property {number} today Its value in the first year after the data.
 * @property {boolean} proportional Whether a slider scales the path, rather than shifts it.
 * @property {number[]} valid Its lowest and highest values.
 */

/**
 * @typedef {object} Country
 * @property {number[]} moments The years at which a value may jump or bend, ascending.
 * @property {number} year The year from which sliders act.
 * @property {number} ramp The years over which they are phased in.
 * @property {Record<string, Path>} paths
 */

/**
 * A parameter's value over the years, with its slider at a given value.
 * @param {Country} country
 * @param {string} name
 * @param {number} slider
 * @returns {(year: number, justBefore: boolean) => number}
 */
export function rolledOut({ moments, year: from, ramp, paths }, name, slider) {
  const { fitted, today, proportional, valid } = paths[name];
  const atMoment = (index, justBefore) => {
    const [year, value] = [moments[index], fitted[index] ?? fitted[0]];
    if (slider === today || year < from || (year === from && justBefore)) return value;
    const moved = Math.min(valid[1], Math.max(valid[0], proportional ? slider * (value / today) : slider + value - today));
    return year >= from + ramp ? moved : value + ((moved - value) * (year - from)) / ramp;
  };
  return (year, justBefore) => {
    const index = moments.findIndex((moment) => moment >= year);
    if (index < 0) return atMoment(moments.length - 1, false);
    if (index === 0 || moments[index] === year) return atMoment(index, justBefore);
    const [before, after] = [atMoment(index - 1, false), atMoment(index, true)];
    return before + ((after - before) * (year - moments[index - 1])) / (moments[index] - moments[index - 1]);
  };
}
