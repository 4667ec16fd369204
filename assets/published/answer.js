// R0 and the figures for any values, from the preview's solver, with a word where they are in doubt.
import { inFull, readableR0 } from "../numerals.js";
import { solve } from "../preview/solve.js";
import { movedIn, published } from "./content.js";
import * as model from "./equations.js";

// As a share of a curve's peak.
const AGREEMENT = 1e-3;
// Far more than a frame allows: about a second's work on a laptop.
const mostSteps = Math.ceil(3e6 / model.structure.size);
const HEADROOM = 1.05;
const UNSOLVED = "This file's solver cannot follow these values, so it draws only the baseline. They need the full dashboard.";
const DOUBTFUL = "At these values the curves may not agree with the full dashboard's to 0.1% of their peaks.";

const liveTraces = (figures) => Object.values(figures).flatMap(({ data }) => data.filter((trace) => trace.meta?.live));
let reference = null;

/**
 * @param {number[]} own
 * @param {number[]} other
 * @returns {boolean} Whether two curves agree, and have their gaps in the same places. No count or rate is negative.
 */
function agree(own, other) {
  const allowed = AGREEMENT * Math.max(0, ...other.filter(Number.isFinite));
  return own.every((value, at) => (Number.isFinite(value) ? Math.abs(value - other[at]) <= allowed && value >= -allowed : !Number.isFinite(other[at])));
}

/**
 * The solver must reproduce the published curves, and its own at a tolerance 100 times as tight.
 * @param {object} scenario
 * @param {object[]} traces The live ones, as published.
 * @param {(live: object) => number[]} series The scenario's, at the usual tolerance.
 * @returns {boolean}
 */
function isTrusted(scenario, traces, series) {
  const points = traces[0].x.length;
  reference ??= solve(model, published.scenario, points, { mostSteps });
  const finer = solve(model, scenario, points, { mostSteps, tighter: 100 }).series;
  return Boolean(finer) && traces.every(({ y, meta: { live } }) => agree(series(live), finer(live)) && (!reference.series || agree(reference.series(live), y)));
}

/**
 * @param {Record<string, number>} parameters
 * @param {number} r0
 * @returns {string} For a saved picture, under the published caption.
 */
function captionOf(parameters, r0) {
  const changes = movedIn(parameters).map((name) => `${published.parameters[name].label} ${inFull(parameters[name], published.parameters[name].unit)}`);
  return `Drawn with these further changes: ${changes.join("; ")}.${Number.isFinite(r0) ? ` With them, R0 = ${readableR0(r0)}.` : ""}`;
}

/**
 * @param {(live: object) => number[]} series
 * @returns {string | undefined} A warning, if the run has more TB than WHO's highest estimate.
 */
function realismWarning(series) {
  if (!published.realism) return undefined;
  const { output, limits } = published.realism;
  const incidence = series({ output });
  return limits.find(({ above }) => incidence.some((rate) => rate > above))?.warning;
}

/**
 * @param {{range?: number[]}} axis A country's has a set range, which was chosen for the published curves.
 * @param {object[]} traces
 * @returns {object} The axis, high enough for the live traces.
 */
function withRoom(axis, traces) {
  if (!axis.range) return axis;
  const peaks = traces.filter((trace) => trace.meta?.live).map(({ y }) => Math.max(...y.filter(Number.isFinite)));
  return { ...axis, range: [axis.range[0], Math.max(axis.range[1], ...peaks.map((peak) => HEADROOM * peak))] };
}

/**
 * @param {Record<string, number>} parameters
 * @param {Record<string, string>} view The address's `view.*` keys.
 * @returns {{scenario: object, r0: number, figures: Record<string, object>, doubt: string | null, realism?: string | null}} R0 is NaN where it cannot be computed.
 */
export function answer(parameters, view) {
  const fitting = published.views.filter(({ when }) => Object.entries(when).every(([key, text]) => (view[key] ?? "") === text));
  const figures = Object.assign({}, ...fitting.map((each) => each.figures));
  const scenario = { ...published.scenario, parameters };
  if (!movedIn(parameters).length) return { scenario, r0: published.r0 ?? NaN, figures, doubt: null, realism: published.realism?.published };

  const traces = liveTraces(figures);
  const { r0, series } = solve(model, scenario, traces[0].x.length, { mostSteps });
  const moved = (trace) => (trace.meta?.live ? { ...trace, y: series ? series(trace.meta.live) : trace.x.map(() => NaN) } : trace);
  const redrawn = (figure) => {
    const [data, { meta, yaxis }] = [figure.data.map(moved), figure.layout];
    const caption = [...meta.caption, captionOf(parameters, r0)];
    return { data, layout: { ...figure.layout, yaxis: withRoom(yaxis, data), meta: { ...meta, caption } } };
  };
  return {
    scenario,
    r0,
    figures: Object.fromEntries(Object.entries(figures).map(([id, figure]) => [id, redrawn(figure)])),
    doubt: !series ? UNSOLVED : isTrusted(scenario, traces, series) ? null : DOUBTFUL,
    realism: series && realismWarning(series),
  };
}
