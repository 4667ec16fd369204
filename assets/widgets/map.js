// The map over two levers: a click, or the buttons under it, set both sliders.
import { delegate, on } from "../events.js";
import { exact } from "../numerals.js";
import * as session from "../session.js";

// For each way, the axis that it moves along and its direction.
const WAYS = { left: [0, -1], right: [0, 1], down: [1, -1], up: [1, 1] };
const STEPS_ACROSS = 20;

/** `reply.data.map` holds, for each axis, the parameter's name and its values on the map. */
const axes = () => session.reply()?.data.map;

function nearest(values, value) {
  const distances = values.map((each) => Math.abs(each - value));
  return distances.indexOf(Math.min(...distances));
}

/** The shortest number that is still this point of the map. */
function spelled(values, index) {
  const value = values[index];
  const leeway = Math.abs(value - values[index ? index - 1 : 1]) / 4;
  for (let digits = 1; digits < 16; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.abs(short - value) <= leeway && short >= values[0] && short <= values.at(-1)) return exact(short);
  }
  return exact(value);
}

on("graph-click", ({ id, point }) => {
  if (id !== "map" || !axes()) return;
  const [row, column] = point.pointIndex;
  const [across, up] = axes();
  session.edit({ [across.name]: spelled(across.values, column), [up.name]: spelled(up.values, row) });
});

function step(way) {
  const [axis, direction] = WAYS[way];
  const { name, values } = axes()[axis];
  // The address is ahead of the reply when keys are pressed quickly.
  const now = new URLSearchParams(session.address().query).get(name) ?? session.reply().scenario.parameters[name];
  const index = nearest(values, Number(now)) + direction * Math.ceil(values.length / STEPS_ACROSS);
  session.edit({ [name]: spelled(values, Math.max(0, Math.min(values.length - 1, index))) });
}

delegate("click", "[data-map-step]", (button) => step(button.dataset.mapStep));
delegate("keydown", "[data-map-step]", (_, event) => {
  const way = event.key.replace("Arrow", "").toLowerCase();
  if (!Object.hasOwn(WAYS, way) || event.altKey || event.metaKey) return;
  event.preventDefault();
  step(way);
});
