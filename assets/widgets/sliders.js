// Sliders: preview while held, one edit of the address on release.
import { create, delegate, on } from "../events.js";
import { exact, inBox, inFull } from "../numerals.js";
import * as session from "../session.js";
import { stepped } from "../stepping.js";

const SLIDER = "[data-parameter] input[type=range]";
const BOX = "[data-parameter] input[type=text]";
const STEPS = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1, PageUp: 10, PageDown: -10 };
// Arrow keys within this time of each other are one gesture, and so one history entry.
const GESTURE_MS = 800;

// Each holder's value, which may lie between its slider's steps or beyond its ends.
const shownValues = new WeakMap();
let moving = null;
let lastKeyEdit = { slider: null, time: 0 };
let byKeyboard = false;

const holderOf = (element) => element.closest("[data-parameter]");
const isLog = (slider) => slider.hasAttribute("data-log");
const positionOf = (slider, value) => (isLog(slider) ? Math.log10(Math.max(value, 1e-300)) : value);
const valueOf = (slider) => Number((isLog(slider) ? 10 ** slider.value : Number(slider.value)).toPrecision(isLog(slider) ? 3 : 10));

function shareOf(slider, value) {
  return (positionOf(slider, value) - slider.min) / (slider.max - slider.min);
}

function display(holder, value) {
  const [slider, box] = holder.querySelectorAll("input");
  const { unit } = box.dataset;
  const full = inFull(value, unit);
  shownValues.set(holder, value);
  slider.ariaValueText = full.endsWith("%") ? full : `${full} ${unit}`;
  slider.style.setProperty("--filled", Math.min(1, Math.max(0, shareOf(slider, value))));
  if (!box.hasAttribute("data-typing")) box.value = box === document.activeElement ? full : inBox(value, unit);
  box.classList.toggle("long", box.value.length > 7);
}

function hold(slider, value) {
  const holder = holderOf(slider);
  moving = slider;
  holder.querySelector("[data-key]").removeAttribute("data-typing");
  display(holder, value);
  session.hold(holder.dataset.parameter, value);
}

function release(slider) {
  if (moving !== slider) return;
  moving = null;
  const continues = byKeyboard && lastKeyEdit.slider === slider && performance.now() - lastKeyEdit.time < GESTURE_MS;
  lastKeyEdit = { slider: byKeyboard ? slider : null, time: performance.now() };
  session.edit({ [holderOf(slider).dataset.parameter]: exact(shownValues.get(holderOf(slider))) }, continues ? "replace" : "push");
}

// The browser's own step would start from the thumb, which stops at the track's end.
delegate("keydown", SLIDER, (slider, event) => {
  byKeyboard = true;
  const now = shownValues.get(holderOf(slider));
  if (!Object.hasOwn(STEPS, event.key) || now === undefined || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  const { ends, valid } = slider.dataset;
  const value = stepped(now, STEPS[event.key], { ends: JSON.parse(ends), valid: JSON.parse(valid), step: Number(slider.step), log: isLog(slider) });
  if (value === now) return;
  slider.value = positionOf(slider, value);
  hold(slider, value);
});
delegate("pointerdown", SLIDER, () => (byKeyboard = false));
delegate("input", SLIDER, (slider) => hold(slider, valueOf(slider)));
// A drag that ends where it began fires no change event.
for (const ending of ["change", "keyup", "mouseup", "touchend", "touchcancel", "blur"]) delegate(ending, SLIDER, release);

// A box rounds millions to fit, and shows every digit while it is being edited.
for (const type of ["focus", "blur"]) {
  delegate(type, BOX, (box) => {
    const [holder, before] = [holderOf(box), box.value];
    if (shownValues.has(holder)) display(holder, shownValues.get(holder));
    if (type === "focus" && box.value !== before) box.select();
  });
}

delegate("click", "[data-parameter] .help", (button) => {
  const help = document.getElementById(button.getAttribute("aria-controls"));
  help.hidden = !help.hidden;
  button.ariaExpanded = String(!help.hidden);
});

// `data.marks` is { parameter: { values, text } }: where R0 is 1, and a sentence that says so.
function showValues(holders, { scenario, data }) {
  for (const holder of holders) {
    const name = holder.dataset.parameter;
    const slider = holder.querySelector("input[type=range]");
    slider.value = positionOf(slider, scenario.parameters[name]);
    display(holder, scenario.parameters[name]);
    const { values = [], text = "" } = data.marks?.[name] ?? {};
    const shares = values.map((value) => shareOf(slider, value)).filter((share) => share >= 0 && share <= 1);
    holder.querySelector(".marks").replaceChildren(...shares.map((share) => create("i", { style: `--at: ${share}` })));
    // A matrix has no room for the sentence.
    const sentence = holder.querySelector(".threshold");
    if (sentence) Object.assign(sentence, { textContent: text, hidden: !text });
    else holder.title = text;
  }
}

on("sliders-added", (reply) => showValues([...document.querySelectorAll("[data-parameter]")].filter((holder) => !shownValues.has(holder)), reply));

on("reply", (reply) => {
  showValues(document.querySelectorAll("[data-parameter]"), reply);
  const dock = document.getElementById("headline");
  if (dock) docked.observe(dock);
  else document.documentElement.style.removeProperty("--dock");
});

// On a phone the headline sliders cover the foot of the page, which must scroll clear of them.
const docked = new ResizeObserver(([{ target }]) => {
  // In the next frame, or WebKit reports a resize loop.
  requestAnimationFrame(() => document.documentElement.style.setProperty("--dock", `${target.offsetHeight}px`));
});
