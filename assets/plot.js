// One graph on the page: its Plotly plot, its table and its save buttons.
import { create, emit } from "./events.js";
import { seriesSwitches, tableOf } from "./plot-table.js";
import { dressed, isNarrow } from "./plot-theme.js";
import { saveFile } from "./storage.js";

const CONFIG = { displayModeBar: false, doubleClick: "reset+autosize", showTips: false };
const graphs = new Map();

// Fetched beside the first reply rather than before it, so that the words show first.
const plotlyLoaded = new Promise((resolve) => {
  const load = () => {
    const retry = () => setTimeout(load, 2000);
    document.head.append(create("script", { src: document.body.dataset.plotly, onload: resolve, onerror: retry }));
  };
  load();
});

export const allGraphs = () => [...graphs.values()];

/** Draw figures, by id, into the elements that `parts.graph` made for them. */
export function drawFigures(figures, { lockY = false } = {}) {
  for (const [holder, graph] of graphs) if (!holder.isConnected) graph.remove();
  for (const [id, figure] of Object.entries(figures)) {
    const holder = document.getElementById(id);
    if (!holder) continue;
    if (!graphs.has(holder)) graphs.set(holder, new Graph(holder));
    graphs.get(holder).show(figure, lockY);
  }
}

class Graph {
  plot = create("div", { className: "plot" });
  numbers = create("div", { className: "numbers", hidden: true });
  inView = false;

  constructor(holder) {
    this.holder = holder;
    const title = holder.dataset.graph;
    const frame = create("div", { className: "frame", role: "img", ariaLabel: `${title}. The Table button gives its numbers.` }, this.plot);
    const tool = (text, onclick) => create("button", { type: "button", onclick, ariaLabel: `${text}: ${title}` }, text);
    this.unzoom = Object.assign(tool("Reset zoom", () => this.resetZoom()), { hidden: true });
    this.tableButton = Object.assign(tool("Table", () => this.toggleTable()), { ariaExpanded: "false" });
    const saves = ["png", "svg"].map((format) => tool(format.toUpperCase(), () => this.save(format)));
    holder.append(create("div", { className: "tools" }, this.unzoom, this.tableButton, ...saves), frame, this.numbers);
    this.observers = [
      new ResizeObserver(() => this.resize()),
      new IntersectionObserver((entries) => (this.inView = entries.at(-1).isIntersecting)),
    ];
    for (const observer of this.observers) observer.observe(frame);
  }

  async show(figure, lockY) {
    Object.assign(this, { figure, lockY });
    this.holder.toggleAttribute("data-drawn", false);
    await plotlyLoaded;
    // Graphs out of view wait their turn, so that the ones in view appear sooner.
    if (this.holder.getBoundingClientRect().top > innerHeight) await new Promise((resolve) => setTimeout(resolve));
    if (this.figure === figure && this.holder.isConnected) await this.draw();
  }

  async draw() {
    const first = !this.plot.data;
    this.holder.toggleAttribute("data-stacked", Boolean(this.figure.layout.meta?.narrow) && isNarrow(this.plot));
    const { data, layout } = dressed(this.figure, this.plot);
    this.size = `${this.plot.clientWidth} ${this.plot.clientHeight}`;
    if (!first && layout.uirevision === this.plot.layout.uirevision) this.carryOver(data, layout);
    this.revisions = Object.fromEntries(yAxes(layout).map((name) => [name, layout[name].uirevision]));
    await window.Plotly.react(this.plot, data, { ...layout, width: this.plot.clientWidth, height: this.plot.clientHeight }, CONFIG);
    this.holder.toggleAttribute("data-live", false);
    this.holder.toggleAttribute("data-drawn", true);
    if (first) this.listen();
    if (!this.numbers.hidden) this.fillTable();
  }

  /** Plotly keeps what the mouse did; this keeps the y-axis lock and the keyboard's hiding too. */
  carryOver(data, layout) {
    const hidden = new Set(this.plot.data.filter((trace) => trace.visible === "legendonly").map((trace) => trace.legendgroup ?? trace.uid));
    hidden.delete(undefined);
    for (const trace of data) if (hidden.has(trace.legendgroup ?? trace.uid)) trace.visible = "legendonly";
    for (const name of this.lockY ? yAxes(layout) : []) {
      const drawn = this.plot._fullLayout[name];
      if (drawn && !layout[name].range && this.revisions[name] === layout[name].uirevision) layout[name].range = [...drawn.range];
    }
  }

  listen() {
    this.plot.on("plotly_click", ({ points }) => emit("graph-click", { id: this.holder.id, point: points[0] }));
    this.plot.on("plotly_relayout", (change) => {
      const keys = Object.keys(change);
      if (keys.some((key) => key.endsWith("range[0]"))) this.zoomed = true;
      else if (keys.some((key) => /range$/.test(key))) this.zoomed = false;
      this.unzoom.hidden = !this.zoomed;
    });
  }

  async resetZoom() {
    this.zoomed = false;
    this.unzoom.hidden = true;
    window.Plotly.purge(this.plot);
    await this.draw();
  }

  resize() {
    const { clientWidth, clientHeight } = this.plot;
    if (this.plot.data && clientWidth && this.size !== `${clientWidth} ${clientHeight}`) requestAnimationFrame(() => this.draw());
  }

  toggleTable() {
    this.numbers.hidden = !this.numbers.hidden;
    this.tableButton.ariaExpanded = String(!this.numbers.hidden);
    if (!this.numbers.hidden) this.fillTable();
  }

  fillTable() {
    const region = { className: "table", tabIndex: 0, role: "region", ariaLabel: `Numbers: ${this.holder.dataset.graph}` };
    this.numbers.replaceChildren(this.plot.data ? seriesSwitches(this.plot) : "", create("div", region, tableOf(this.figure)));
  }

  async save(format) {
    await plotlyLoaded;
    const size = { width: this.plot.clientWidth, height: this.plot.clientHeight, scale: format === "png" ? 3 : 1 };
    saveFile(`tbdash-${this.holder.id}.${format}`, await window.Plotly.toImage(this.plot, { format, ...size }));
  }

  remove() {
    for (const observer of this.observers) observer.disconnect();
    window.Plotly?.purge(this.plot);
    graphs.delete(this.holder);
  }
}

export const yAxes = (layout) => Object.keys(layout).filter((key) => key.startsWith("yaxis"));

addEventListener("display-changed", () => allGraphs().forEach((graph) => graph.plot.data && graph.draw()));
