// Play: runs the years forward, with the flow diagram's boxes and arrows following the numbers.
import { delegate, on } from "../events.js";
import { readable } from "../numerals.js";
import * as session from "../session.js";

const DURATION_MS = 15000;
const CALM_STEP_MS = 1500;
// Flows differ a thousandfold, so arrow widths follow their logarithm over this many decades.
const DECADES = 4;

let timer = null;
const control = (selector) => document.querySelector(`#player ${selector}`);

function show() {
  const run = session.reply().data.run;
  if (!run || !control("input")) return stop();
  const moment = control("input").valueAsNumber;
  const year = `Year ${Number(run.time[moment].toFixed(1))}`;
  control("output").textContent = year;
  control("input").ariaValueText = year;
  control("input").style.setProperty("--filled", moment / control("input").max);
  for (const box of document.querySelectorAll("#diagram .box")) {
    const amounts = run.states[box.dataset.compartment];
    box.querySelector(".amount").textContent = readable(amounts[moment]);
    box.style.setProperty("--level", amounts[moment] / (Math.max(...amounts) || 1));
  }
  const largest = Math.max(...run.flows.map((rates) => Math.max(...rates)));
  for (const arrow of document.querySelectorAll("#diagram .arrow")) {
    const rate = arrow.dataset.flows.split(" ").reduce((sum, flow) => sum + run.flows[flow][moment], 0);
    arrow.style.setProperty("--strength", Math.max(0, 1 + Math.log10(rate / largest) / DECADES) || 0);
  }
}

function stop() {
  clearInterval(timer);
  timer = null;
  if (control("button")) control("button").textContent = "Play";
}

function play() {
  const years = control("input");
  const last = Number(years.max);
  const interval = matchMedia("(prefers-reduced-motion: reduce)").matches ? CALM_STEP_MS : DURATION_MS / last;
  if (years.valueAsNumber === last) years.value = 0;
  control("button").textContent = "Pause";
  timer = setInterval(() => {
    years.value = years.valueAsNumber + Math.max(1, Math.round((last * interval) / DURATION_MS));
    show();
    if (years.valueAsNumber === last) stop();
  }, interval);
}

delegate("click", "#player button", () => (timer ? stop() : play()));
delegate("input", "#player input", show);
on("reply", show);
