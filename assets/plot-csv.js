// A graph's numbers as CSV: every point of the series that its table samples.
import { listedSeries, text } from "./plot-table.js";

/**
 * @param {unknown} value
 * @returns {string} A cell. Text that a spreadsheet would run as a formula is marked as text.
 */
function cell(value) {
  // Curves travel in single precision, so further digits would be noise.
  if (typeof value === "number") return Number.isFinite(value) ? String(Math.fround(value) === value && !Number.isInteger(value) ? Number(value.toPrecision(7)) : value) : "";
  const words = (/[<&]/.test(value) ? text(value) : String(value ?? "")).replace(/^[=+\-@\t\r]/, "'$&");
  return /[",\r\n]/.test(words) ? `"${words.replaceAll('"', '""')}"` : words;
}

/**
 * @param {{ data: object[], layout: object }} figure
 * @returns {string} One row for each point, after a byte-order mark by which Excel knows UTF-8.
 */
export function csvOf({ data, layout }) {
  const header = ["series", layout.xaxis?.title?.text || "x", layout.yaxis?.title?.text || "y"];
  const grid = data.find((trace) => trace.z);
  const rows = grid
    ? grid.y.flatMap((y, row) => grid.x.map((x, column) => [grid.name, x, y, grid.z[row][column]]))
    : listedSeries(data).flatMap((trace) => trace[trace.meta?.tableX ?? "x"].map((x, at) => [trace.name, x, trace.y[at]]));
  return `\ufeff${[grid ? [...header, "value"] : header, ...rows].map((row) => `${row.map(cell).join()}\r\n`).join("")}`;
}
