// While a slider is held, redraw R0 and the curves in view once a frame, without the server.
import { emit, on } from "../events.js";
import { allGraphs } from "../plot.js";
import { betterRanges, stretch, tracesOn } from "../preview/axes.js";
import { isMovable, moveLine } from "../preview/lines.js";
import { showR0 } from "../preview/readout.js";
import { solve } from "../preview/solve.js";
import { loadModule } from "../scripts.js";
import * as session from "../session.js";

const isLive = (trace) => trace.meta?.live;
const models = new Map();
let held = {};
let scheduled = false;

on("reply", async ({ scenario }) => {
  held = {};
  if (models.has(scenario.script)) return;
  // Without the script the sliders still work, through the server.
  const model = await loadModule(scenario.script);
  if (model) models.set(scenario.script, model);
});

on("hold", ({ name, value }) => {
  held[name] = value;
  session.forget("main");
  if (scheduled) return;
  scheduled = true;
  requestAnimationFrame(() => {
    scheduled = false;
    if (Object.keys(held).length) redraw();
  });
});

function redraw() {
  const { scenario } = session.reply();
  const model = models.get(scenario.script);
  const graphs = allGraphs().filter((graph) => graph.plot.data?.some(isLive));
  const points = graphs[0]?.plot.data.find(isLive).x.length ?? 0;
  const moved = { ...scenario, parameters: { ...scenario.parameters, ...held } };
  const { r0, series } = model ? solve(model, moved, points) : { r0: NaN, series: null };
  showR0(r0);
  emit("previewed", { r0, scenario: moved });
  for (const graph of graphs) {
    const curves = series && graph.inView && graph.plot.data.map((trace) => isLive(trace) && series(trace.meta.live));
    const drawn = Boolean(curves) && !curves.includes(null);
    graph.holder.toggleAttribute("data-live", drawn);
    if (drawn) redrawGraph(graph, curves);
  }
}

function redrawGraph({ plot, lockY, zoomed }, curves) {
  const live = [...plot.data.keys()].filter((index) => isLive(plot.data[index]));
  for (const index of live) plot.data[index].y = curves[index];
  const moved = new Set(live);
  const leftToPlotly = {};
  for (const [name, range] of Object.entries(lockY || zoomed.size ? {} : betterRanges(plot))) {
    const [traces, [foot, top]] = [tracesOn(plot, name), plot._fullLayout[name].range];
    if (traces.every((index) => isMovable(plot, index)) && stretch(plot, name, range)) traces.forEach((index) => moved.add(index));
    // A curve that is merely flat is not worth Plotly's pause; one that is cut off is.
    else if (range[0] < foot || range[1] > top) leftToPlotly[`${name}.range`] = range;
  }
  if (Object.keys(leftToPlotly).length || !live.every((index) => isMovable(plot, index))) {
    window.Plotly.update(plot, { y: live.map((index) => plot.data[index].y) }, leftToPlotly, live);
  } else for (const index of moved) moveLine(plot, index);
}
