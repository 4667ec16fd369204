// The numbers behind a graph, for screen readers and for anyone who wants them.
import { create } from "./events.js";
import { readable } from "./numerals.js";

const MOST_ROWS = 21;

/** Labels reach Plotly escaped, with a few tags of ours. An inert document reads both back. */
export const text = (label) => new DOMParser().parseFromString(String(label ?? "").replaceAll("<br>", " "), "text/html").body.textContent;
const cell = (value) => (typeof value === "number" ? readable(value, 4) : text(value));
const place = (value) => (typeof value === "number" && Math.abs(value) < 1e4 ? String(Number(value.toPrecision(6))) : cell(value));

function sampled(length) {
  const count = length <= 2 * MOST_ROWS ? length : MOST_ROWS;
  return Array.from({ length: count }, (_, row) => Math.round((row * (length - 1)) / Math.max(count - 1, 1)));
}

/** A trace whose name is clear only on its own panel has a fuller one in `meta.heading`. */
export const listedSeries = (data) =>
  data.filter((trace) => trace.x?.length && trace.y?.length && trace.meta?.table !== false).map((trace) => ({ ...trace, name: trace.meta?.heading ?? trace.name }));

export function tableOf({ data, layout }) {
  const [across, up] = [layout.xaxis, layout.yaxis].map((axis) => text(axis?.title?.text));
  const grid = data.find((trace) => trace.z);
  if (grid) {
    const columns = sampled(grid.x.length);
    const rows = sampled(grid.y.length).map((row) => [place(grid.y[row]), ...columns.map((column) => cell(grid.z[row][column]))]);
    return table([`${up} by ${across}`, ...columns.map((column) => place(grid.x[column]))], rows);
  }
  const series = listedSeries(data);
  if (series[0]?.orientation === "h") {
    const rows = series[0].y.map((label, row) => [text(label), ...series.map((trace) => cell(trace.x[row]))]);
    return table([up || "Name", ...series.map((trace) => text(trace.name) || across)], rows);
  }
  const xOf = (trace) => trace[trace.meta?.tableX ?? "x"];
  if (series.length && series.every((trace) => String(xOf(trace)) === String(xOf(series[0])))) {
    const x = xOf(series[0]);
    const rows = sampled(x.length).map((row) => [place(x[row]), ...series.map((trace) => cell(trace.y[row]))]);
    return table([across || "Value", ...series.map((trace) => text(trace.name) || up || "Value")], rows);
  }
  const rows = series.flatMap((trace) => sampled(trace.x.length).map((row) => [text(trace.name) || "Series", place(xOf(trace)[row]), cell(trace.y[row])]));
  return table(["Series", across || "Across", up || "Up"], rows);
}

function table(header, rows) {
  const head = create("tr", {}, ...header.map((title) => create("th", { scope: "col" }, title)));
  const line = ([first, ...others]) => create("tr", {}, create("th", { scope: "row" }, first), ...others.map((each) => create("td", {}, each)));
  return create("table", {}, create("thead", {}, head), create("tbody", {}, ...rows.map(line)));
}

/** Switches that do from the keyboard what a click on the legend does. */
export function seriesSwitches(plot) {
  const switches = plot.data.filter((trace) => trace.name && trace.showlegend !== false).map((trace) => {
    const together = plot.data.flatMap((other, index) => (other === trace || (trace.legendgroup && other.legendgroup === trace.legendgroup) ? [index] : []));
    const box = create("input", { type: "checkbox", checked: trace.visible !== "legendonly" });
    box.onchange = () => window.Plotly.restyle(plot, { visible: box.checked || "legendonly" }, together);
    return create("label", { className: "switch" }, box, text(trace.name));
  });
  return create("div", { className: "row" }, ...(switches.length > 1 ? switches : []));
}
