// Moves the lines that Plotly has drawn, within its axes. `Plotly.animate` does the same, but
// first checks the whole figure again, which alone takes most of a frame.

/** Returns false, having changed nothing, if a line is not there to move. */
export function moveLines(plot, traces, ys) {
  const moves = traces.map((index, place) => {
    const trace = plot._fullData[index];
    return { index, trace, y: ys[place], group: plot.querySelector(`.scatterlayer .trace${CSS.escape(trace.uid)}`) };
  });
  const shown = moves.filter(({ trace }) => trace.visible === true);
  if (shown.some(({ group }) => group?.querySelectorAll("path.js-line").length !== 1)) return false;
  for (const { index, y } of moves) plot.data[index].y = y;
  for (const { trace, y, group } of shown) {
    const [across, up] = [trace.xaxis, trace.yaxis].map((id) => plot._fullLayout[`${id[0]}axis${id.slice(1)}`]);
    // `true` puts a zero below the foot of a log axis, as Plotly does.
    const point = (at) => `${across.c2p(trace.x[at])},${up.c2p(y[at], true)}`;
    const defined = [...y.keys()].filter((at) => Number.isFinite(y[at]));
    group.querySelector("path.js-line").setAttribute("d", `M${defined.map(point).join("L") || "0,0"}`);
    for (const marker of group.querySelectorAll("path.point")) {
      if (Number.isFinite(y[marker.__data__.i])) marker.setAttribute("transform", `translate(${point(marker.__data__.i)})`);
    }
  }
  return true;
}
