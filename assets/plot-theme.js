// Dresses a figure from the server for this screen: theme, projector mode and narrow layouts.
const NARROW_PX = 460;
// Like `narrow`, a figure's `slim` layout is for phones, but it keeps its height.
const SLIM_PX = 380;
const SMALL_PX = 160;
// INK and MUTED in tbdash/figures/style.py.
const STAND_INS = { "#1c2633": "--ink", "#5b6675": "--muted" };

export const isNarrow = (element) => element.clientWidth < NARROW_PX;

export function dressed(figure, element) {
  const styles = getComputedStyle(document.documentElement);
  const colour = (name) => styles.getPropertyValue(name).trim();
  const scale = document.documentElement.hasAttribute("data-projector") ? 1.5 : 1;
  // A copy, because Plotly writes the user's zoom and hidden traces into what it is given.
  const copy = (value, key) => {
    if (typeof value === "string") return Object.hasOwn(STAND_INS, value) ? colour(STAND_INS[value]) : value;
    if (typeof value === "number" && (key === "width" || key === "size")) return value * scale;
    if (value === null || typeof value !== "object") return value;
    if (Array.isArray(value)) return typeof value[0] === "number" ? value.slice() : value.map((each) => copy(each));
    return Object.fromEntries(Object.entries(value).map(([name, each]) => [name, copy(each, name)]));
  };
  const { data, layout } = copy(figure);
  for (const variant of [isNarrow(element) && (layout.meta?.narrow ?? (element.clientWidth < SLIM_PX && layout.meta?.slim)), element.clientHeight < SMALL_PX && layout.meta?.small]) {
    for (const [key, overrides] of Object.entries(variant || {})) layout[key] = typeof overrides === "object" ? { ...layout[key], ...overrides } : overrides;
  }
  // Millions read best as 4M, but a millionth as a power of ten.
  for (const name of Object.keys(layout).filter((key) => /^[xy]axis/.test(key))) {
    const traces = data.filter((trace) => `${name[0]}axis${trace[name.slice(0, 5)]?.slice(1) ?? ""}` === name);
    const reaches = (test) => traces.some((trace) => trace[name[0]]?.some(test));
    const withLetters = layout[name].type === "log" ? !reaches((value) => value > 0 && value < 0.01) : reaches((value) => value >= 1e5);
    if (withLetters) layout[name] = { exponentformat: "B", minexponent: 3, ...layout[name] };
  }
  // On a touch screen a drag across a graph should scroll the page.
  if (matchMedia("(pointer: coarse)").matches) layout.dragmode = false;
  layout.template = template(colour, scale, styles.fontFamily);
  return { data, layout };
}

function template(colour, scale, family) {
  const axis = {
    gridcolor: colour("--grid"),
    linecolor: colour("--line"),
    zerolinecolor: colour("--line"),
    automargin: true,
    exponentformat: "power",
    minexponent: 7,
    minorloglabels: "complete",
    separatethousands: true,
    title: { standoff: 6, font: { size: 12 * scale, color: colour("--muted") } },
  };
  return {
    layout: {
      font: { family, size: 12 * scale, color: colour("--ink") },
      paper_bgcolor: colour("--card"),
      plot_bgcolor: colour("--card"),
      // Wide enough that `automargin` seldom acts, so they match the sketch's: see styles/sketch.css.
      margin: { l: 62 * scale, r: 23, t: 10, b: 42 * scale },
      legend: { orientation: "h", yref: "container", yanchor: "bottom", y: 0, xref: "container", x: 0, bgcolor: "transparent", tracegroupgap: 0, traceorder: "normal" },
      hoverlabel: { bgcolor: colour("--card"), bordercolor: colour("--line"), font: { color: colour("--ink") }, namelength: -1 },
      xaxis: axis,
      yaxis: axis,
    },
  };
}
