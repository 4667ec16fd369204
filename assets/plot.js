// One graph on the page: its Plotly plot, its table and its save buttons.
import { create, emit } from "./events.js";
import { pictureOf } from "./picture.js";
import { csvOf } from "./plot-csv.js";
import { seriesSwitches, tableOf } from "./plot-table.js";
import { dressed, isNarrow } from "./plot-theme.js";
import { loadScript } from "./scripts.js";
import { saveFile } from "./storage.js";

const CONFIG = { displayModeBar: false, doubleClick: false, showTips: false };
// A graph that only peeps in, or lies under a phone's docked sliders, is not worth a drag's time.
const IN_VIEW = 0.3;
const graphs = new Map();

// Fetched beside the first reply rather than before it, so that the words show first.
const plotlyLoaded = loadScript(document.body.dataset.plotly);

export const allGraphs = () => [...graphs.values()];
/** Until Plotly has come, requests ask for sketches of their figures: see tbdash/export/sketch.py. */
export const lacksPlotly = () => !window.Plotly;

/** Draw figures, by id, into the elements that `parts.graph` made for them. */
export function drawFigures(figures, { lockY = false, sketches = {} } = {}) {
  for (const [holder, graph] of graphs) if (!holder.isConnected) graph.remove();
  for (const [id, figure] of Object.entries(figures)) {
    const holder = document.getElementById(id);
    if (!holder) continue;
    if (!graphs.has(holder)) graphs.set(holder, new Graph(holder));
    graphs.get(holder).show(figure, lockY, sketches[id]);
  }
}

class Graph {
  plot = create("div", { className: "plot" });
  numbers = create("div", { className: "numbers", hidden: true });
  inView = false;
  revisions = {};
  zoomed = new Set();

  constructor(holder) {
    this.holder = holder;
    const title = holder.dataset.graph;
    // The first HTML has the frame already, with a sketch in it.
    const frame = holder.querySelector(".frame") ?? create("div", { className: "frame" });
    Object.assign(frame, { role: "img", ariaLabel: `${title}. The Table button gives its numbers.` }).append(this.plot);
    const tool = (text, onclick) => create("button", { type: "button", onclick, ariaLabel: `${text}: ${title}` }, text);
    this.unzoom = Object.assign(tool("Reset zoom", () => this.resetZoom()), { hidden: true });
    this.tableButton = Object.assign(tool("Table", () => this.toggleTable()), { ariaExpanded: "false" });
    const saves = ["png", "svg"].map((format) => tool(format.toUpperCase(), () => this.save(format)));
    saves.push(tool("CSV", () => saveFile(`tbdash-${holder.id}.csv`, `data:text/csv;charset=utf-8,${encodeURIComponent(csvOf(this.figure))}`)));
    holder.append(create("div", { className: "tools" }, this.unzoom, this.tableButton, ...saves), frame, this.numbers);
    this.observers = [
      new ResizeObserver(() => this.resize()),
      new IntersectionObserver((entries) => (this.inView = entries.at(-1).intersectionRatio >= IN_VIEW), { threshold: IN_VIEW }),
    ];
    for (const observer of this.observers) observer.observe(frame);
  }

  get isPreviewed() {
    return this.holder.hasAttribute("data-live");
  }

  /** `sketch` stands in until Plotly has drawn. Without one, the sketch that is there stays. */
  async show(figure, lockY, sketch) {
    Object.assign(this, { figure, lockY });
    if (sketch !== undefined && !this.plot.data) {
      this.holder.querySelector(".sketch")?.remove();
      this.plot.insertAdjacentHTML("beforebegin", sketch);
    }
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
    const size = { width: this.plot.clientWidth, height: this.plot.clientHeight };
    this.size = `${size.width} ${size.height}`;
    this.carryOver(data, layout);
    await window.Plotly.react(this.plot, data, { ...layout, ...size }, CONFIG);
    if (first) this.holder.querySelector(".sketch")?.remove();
    this.holder.toggleAttribute("data-live", false);
    this.holder.toggleAttribute("data-drawn", true);
    if (first) this.listen();
    if (!this.numbers.hidden) this.fillTable();
  }

  /**
   * Keep the zoom, the hidden traces and the y-axis lock while `uirevision` stays the same.
   * Plotly's own handling of that key cannot tell the user's zoom from the preview's ranges.
   */
  carryOver(data, layout) {
    const before = this.revisions;
    this.revisions = { plot: String(layout.uirevision) };
    const groupOf = (trace) => trace.legendgroup ?? trace.uid ?? trace.name;
    const drawn = before.plot === this.revisions.plot ? this.plot.data : [];
    const hidden = new Set(drawn.filter((trace) => trace.visible === "legendonly").map(groupOf));
    for (const trace of data) if (hidden.has(groupOf(trace))) trace.visible = "legendonly";
    for (const name of Object.keys(layout).filter((key) => /^[xy]axis/.test(key))) {
      const axis = layout[name];
      this.revisions[name] = [layout.uirevision, axis.uirevision, axis.type, axis.title?.text].join();
      const same = before[name] === this.revisions[name];
      if (!same) this.zoomed.delete(name);
      const locked = this.lockY && name.startsWith("y") && (!axis.range || axis.rangemode === "tozero");
      if (same && (locked || this.zoomed.has(name))) axis.range = [...this.plot._fullLayout[name].range];
      axis.autorange = axis.range ? false : (axis.autorange ?? true);
      delete axis.uirevision;
    }
    delete layout.uirevision;
    this.unzoom.hidden = !this.zoomed.size;
  }

  listen() {
    this.plot.on("plotly_click", ({ points }) => emit("graph-click", { id: this.holder.id, point: points[0] }));
    this.plot.on("plotly_doubleclick", () => this.resetZoom());
    this.plot.on("plotly_relayout", (change) => {
      for (const key of Object.keys(change)) if (/\.range\[[01]\]$/.test(key)) this.zoomed.add(key.split(".")[0]);
      this.unzoom.hidden = !this.zoomed.size;
    });
  }

  resetZoom() {
    this.zoomed.clear();
    return this.draw();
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
    const picture = await pictureOf(this.plot, this.holder.dataset.graph, format);
    saveFile(`tbdash-${this.holder.id}.${format}`, picture);
  }

  remove() {
    for (const observer of this.observers) observer.disconnect();
    window.Plotly?.purge(this.plot);
    graphs.delete(this.holder);
  }
}

addEventListener("display-changed", () => allGraphs().forEach((graph) => graph.plot.data && graph.draw()));
