// A paper's page: sliders that belong to one exhibit, and links that bring an exhibit into view.
import { delegate, on, opensElsewhere } from "../events.js";
import * as session from "../session.js";

const SLIDER = "[data-knob] input";
// The slider that has moved since the request now on its way, and whether its drag is recorded.
let ahead = null;
let inGesture = false;

function display(slider, value) {
  slider.style.setProperty("--filled", (value - slider.min) / (slider.max - slider.min));
  slider.closest("[data-knob]").querySelector("output").textContent = value;
}

function send(slider) {
  ahead = null;
  session.edit({ [slider.closest("[data-knob]").dataset.knob]: slider.value }, inGesture ? "replace" : "push");
}

// One request at a time: a reply is dropped once a newer one is asked for, so a steady drag that
// asked on every move would draw nothing.
delegate("input", SLIDER, (slider) => {
  display(slider, slider.value);
  if (session.isSettled()) send(slider);
  else ahead = slider;
  inGesture = true;
});
delegate("change", SLIDER, (slider) => {
  if (ahead) send(slider);
  inGesture = false;
});

let wanted = null;
delegate("click", "a[data-shows]", (link, event) => {
  if (!opensElsewhere(event)) wanted = link.dataset.shows;
});

on("reply", ({ data }) => {
  if (ahead?.isConnected) return send(ahead);
  for (const slider of document.querySelectorAll(SLIDER)) {
    const value = data.knobs[slider.closest("[data-knob]").dataset.knob];
    slider.value = value;
    display(slider, value);
  }
  const exhibit = wanted && document.getElementById(wanted);
  wanted = null;
  exhibit?.focus({ preventScroll: true });
  exhibit?.scrollIntoView();
});
