// While a slider is held, redraw R0 and the curves in view once a frame, without the server.
import { on } from "../events.js";
import { readableR0 } from "../numerals.js";
import { allGraphs } from "../plot.js";
import { moveLines } from "../preview/lines.js";
import { solve } from "../preview/solve.js";
import * as session from "../session.js";

const HEADROOM = 1.8;

const models = new Map();
let held = {};
let scheduled = false;

on("reply", async ({ scenario }) => {
  held = {};
  if (models.has(scenario.script)) return;
  // Without the script the sliders still work, through the server.
  const model = await import(new URL(scenario.script, document.baseURI)).catch(() => null);
  if (model) models.set(scenario.script, model);
});

on("hold", ({ name, value }) => {
  held[name] = value;
  markPending();
  if (scheduled) return;
  scheduled = true;
  requestAnimationFrame(() => {
    scheduled = false;
    if (Object.keys(held).length) redraw();
  });
});

/** The old verdict goes, so that it cannot contradict the new R0. */
function markPending() {
  const verdict = document.querySelector("#verdict:not([data-verdict=pending])");
  session.forget("main");
  if (!verdict) return;
  verdict.dataset.verdict = "pending";
  verdict.style.minHeight = `${verdict.offsetHeight}px`;
  verdict.firstElementChild.textContent = "Verdict pending: it follows when the slider is released.";
}

function redraw() {
  const { scenario } = session.reply();
  const model = models.get(scenario.script);
  const isLive = (trace) => trace.meta?.live;
  const graphs = allGraphs().filter((graph) => graph.plot.data?.some(isLive));
  const points = graphs[0]?.plot.data.find(isLive).x.length ?? 0;
  const moved = { ...scenario, parameters: { ...scenario.parameters, ...held } };
  const { r0, series } = model ? solve(model, moved, points) : { r0: NaN, series: null };
  showR0(r0);
  for (const graph of graphs) {
    const drawn = Boolean(series) && graph.inView;
    graph.holder.toggleAttribute("data-live", drawn);
    if (drawn) redrawGraph(graph, series);
  }
}

function showR0(r0) {
  const readout = document.getElementById("r0");
  readout?.classList.toggle("settled", !Number.isFinite(r0));
  if (!readout || !Number.isFinite(r0)) return;
  readout.querySelector(".value").textContent = readableR0(r0);
  readout.querySelector(".gauge").style.setProperty("--place", r0 / (1 + r0));
}

function redrawGraph(graph, series) {
  const { plot } = graph;
  const traces = plot.data.flatMap((trace, index) => (trace.meta?.live ? [index] : []));
  const y = traces.map((index) => series(plot.data[index].meta.live));
  const ranges = graph.lockY || graph.zoomed.size ? {} : outgrownRanges(plot, traces, y);
  if (Object.keys(ranges).length || !moveLines(plot, traces, y)) window.Plotly.update(plot, { y }, ranges, traces);
}

function outgrownRanges(plot, traces, y) {
  const ranges = {};
  for (const name of Object.keys(plot.layout).filter((key) => key.startsWith("yaxis"))) {
    const { range, type } = plot._fullLayout[name];
    const isOn = (trace) => `yaxis${trace.yaxis?.slice(1) ?? ""}` === name && trace.visible !== "legendonly";
    const peak = Math.max(...plot.data.map((trace, index) => (isOn(trace) ? Math.max(...(y[traces.indexOf(index)] ?? trace.y)) : 0)));
    if (!(peak > 0)) continue;
    if (type === "log" && Math.log10(peak) > range[1]) ranges[`${name}.range`] = [range[0], Math.log10(peak) + 0.5];
    if (type !== "log" && (peak > range[1] || peak < range[1] / 6)) ranges[`${name}.range`] = [0, peak * HEADROOM];
  }
  return ranges;
}
