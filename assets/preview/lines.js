// Moves the lines that Plotly has drawn, within its axes. `Plotly.animate` does the same, but
// first checks the whole figure again, which alone takes most of a frame.

const UNSEEN_PX = 0.15;

const axisOf = (plot, id) => plot._fullLayout[`${id[0]}axis${id.slice(1)}`];
const isBlank = ({ y }) => !y.some(Number.isFinite);
const groupOf = (plot, trace) => plot.querySelector(`.scatterlayer .trace${CSS.escape(trace.uid)}`);

/** Whether a trace is hidden, or is no more than markers and one unbroken line. */
export function isMovable(plot, index) {
  const trace = plot._fullData[index];
  if (trace.visible !== true) return true;
  if (trace.type !== "scatter" || trace.fill !== "none" || trace.mode.includes("text") || trace.error_y?.visible) return false;
  const lines = groupOf(plot, trace)?.querySelectorAll("path.js-line").length;
  // The rate of a group with nobody in it.
  if (!lines && isBlank(plot.data[index])) return true;
  return trace.mode.includes("lines") ? lines === 1 && trace.line.shape === "linear" : lines === 0;
}

/** Put a movable trace where `plot.data` and its axes now say. */
export function moveLine(plot, index) {
  const [trace, { y }] = [plot._fullData[index], plot.data[index]];
  if (trace.visible !== true || !groupOf(plot, trace)) return;
  const [across, up, group] = [axisOf(plot, trace.xaxis), axisOf(plot, trace.yaxis), groupOf(plot, trace)];
  const [xs, ys] = [pixels(across, trace.x), pixels(up, y)];
  const point = (at) => `${Math.round(10 * xs[at]) / 10},${Math.round(10 * ys[at]) / 10}`;
  group.querySelector("path.js-line")?.setAttribute("d", `M${bends(xs, ys).map(point).join("L") || "0,0"}`);
  // The few markers on a line cost more than the line, so styles/live.css hides them meanwhile.
  for (const marker of trace.mode.includes("lines") ? [] : group.querySelectorAll("path.point")) {
    if (Number.isFinite(ys[marker.__data__.i])) marker.setAttribute("transform", `translate(${point(marker.__data__.i)})`);
  }
}

/** NaN for a value that is missing. `true` puts a zero below the foot of a log axis, as Plotly does. */
function pixels(axis, values) {
  const [origin, scale, isLog] = [axis._b, axis._m, axis.type === "log"];
  const places = new Float64Array(values.length);
  for (let at = 0; at < values.length; at++) {
    places[at] = Number.isFinite(values[at]) ? origin + scale * (isLog ? axis.c2l(values[at], true) : values[at]) : NaN;
  }
  return places;
}

/** The points that shape a line from left to right (Douglas and Peucker). The rest only cost paint. */
function bends(xs, ys) {
  const [begin, end] = [ys.findIndex(Number.isFinite), ys.findLastIndex(Number.isFinite)];
  if (begin < 0) return [];
  const kept = [begin];
  (function keepUpTo(first, last) {
    const slope = (ys[last] - ys[first]) / (xs[last] - xs[first] || 1);
    let furthest = null;
    let gap = UNSEEN_PX;
    for (let at = first + 1; at < last; at++) {
      const off = Math.abs(ys[at] - ys[first] - slope * (xs[at] - xs[first]));
      if (off > gap) [furthest, gap] = [at, off];
    }
    if (furthest === null) return void kept.push(last);
    keepUpTo(first, furthest);
    keepUpTo(furthest, last);
  })(begin, end);
  return kept;
}
