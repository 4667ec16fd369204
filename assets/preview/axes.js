// Keeps the y-axes around the previewed curves. Plotly takes many frames to change a range, so a
// linear axis is stretched in place: its grid stays, and each tick stands for a larger or smaller step.

const HEADROOM = 1.05;
const TOO_FLAT = 1 / 6;
// There is room for one character more than Plotly allowed for.
const SPARE_CHARACTERS = 1;
const FORMATS = ["standard", "compact"].map((notation) => new Intl.NumberFormat("en", { notation, maximumSignificantDigits: 6 }));

/** The indices of the traces on an axis, which is named as in the layout: "yaxis2". */
export const tracesOn = (plot, name) => [...plot.data.keys()].filter((index) => `yaxis${plot.data[index].yaxis?.slice(1) ?? ""}` === name);

/** New ranges, by name, for the axes that their curves have outgrown or now barely rise on. */
export function betterRanges(plot) {
  const ranges = {};
  for (const name of Object.keys(plot.layout).filter((key) => key.startsWith("yaxis"))) {
    const axis = plot._fullLayout[name];
    const [foot, top] = axis.range;
    let [least, peak] = [Infinity, 0];
    for (const { y, visible } of tracesOn(plot, name).map((index) => plot.data[index])) {
      for (const value of visible === "legendonly" ? [] : y) {
        if (value > peak) peak = value;
        if (value > 0 && value < least) least = value;
      }
    }
    if (!(peak > 0 && peak < Infinity)) continue;
    if (axis.type === "log") {
      // Only Plotly can widen these, so each widening is generous enough to be rare.
      const [low, high] = [Math.log10(least), Math.log10(peak)];
      if (low < foot || high > top) ranges[name] = [low < foot ? low - (top - low) / 3 : foot, high > top ? high + 0.5 : top];
    } else if (peak > top || peak < top * TOO_FLAT) {
      const factor = roundStep((axis.dtick * peak * HEADROOM) / top) / axis.dtick;
      ranges[name] = [foot <= 0 ? foot * factor : 0, top * factor];
    }
  }
  return ranges;
}

/** The next of 1, 2, 5, 10, 20 and so on. */
function roundStep(least) {
  const decade = 10 ** Math.floor(Math.log10(least));
  return decade * [1, 2, 5, 10].find((multiple) => decade * multiple >= least);
}

/** Give an axis a range from `betterRanges`. Returns false, having changed nothing, if only Plotly can. */
export function stretch(plot, name, range) {
  const axis = plot._fullLayout[name];
  if (axis.type !== "linear" || axis.tickmode !== "auto" || axis.tickformat || axis.ticksuffix || axis.range[0] > 0) return false;
  const onAxis = ({ yref }) => yref === axis._id;
  const guides = plot._fullLayout.shapes.filter(onAxis);
  if (plot._fullLayout.annotations.some(onAxis) || guides.some(({ y0, y1, label }) => y0 !== y1 || label?.text)) return false;

  const factor = range[1] / axis.range[1];
  const ticks = [...plot.querySelectorAll(`.${axis._id}tick`)];
  const values = ticks.map((tick) => tick.__data__.x * factor);
  const room = Math.max(...axis._vals.map(({ text }) => text.length)) + SPARE_CHARACTERS;
  const labels = FORMATS.map((format) => values.map((value) => format.format(value).replace("K", "k")))
    .find((texts) => texts.every((text) => text.length <= room));
  if (!labels) return false;

  Object.assign(plot.layout[name], { range, autorange: false });
  Object.assign(axis, { range, autorange: false, dtick: axis.dtick * factor });
  axis.setScale();
  for (const [at, tick] of ticks.entries()) {
    tick.querySelector("text").textContent = labels[at];
    // Plotly keeps a label whose datum it has drawn before, so the datum must follow the text.
    tick.__data__ = { ...tick.__data__, x: values[at], text: labels[at] };
  }
  for (const { _index, y0 } of guides) {
    const line = plot.querySelector(`.shapelayer [data-index="${_index}"] path`);
    line?.setAttribute("d", line.getAttribute("d").replaceAll(/,[-\d.]+/g, `,${axis._offset + axis.c2p(y0)}`));
  }
  return true;
}
