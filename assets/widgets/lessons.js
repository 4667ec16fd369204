// Lessons: progress kept in this browser, typed predictions, and the reader's place.
import { delegate, on } from "../events.js";
import * as session from "../session.js";
import { keep, recall } from "../storage.js";

const all = (selector) => [...document.querySelectorAll(selector)];

/** For each step that was checked, whether the latest prediction was right. */
const results = () => ({ ...recall("lessons", {}) });

function showProgress() {
  const done = results();
  for (const tick of all("[data-tick]")) {
    const right = done[tick.dataset.tick];
    tick.textContent = right === undefined ? "" : right ? "✓ right" : "✓ done";
  }
  for (const place of all("[data-progress]")) {
    const steps = JSON.parse(place.dataset.progress);
    const finished = steps.filter((step) => step in done);
    const right = finished.filter((step) => done[step]);
    place.textContent = finished.length ? `You have done ${finished.length} of ${steps.length}, and predicted ${right.length} right.` : "";
    const resume = place.closest("[data-lesson]")?.querySelector("[data-resume] a");
    if (!resume) continue;
    const next = steps.findIndex((step) => !(step in done));
    resume.textContent = next < 0 ? "Start again" : finished.length ? "Continue" : "Start";
    resume.pathname = resume.pathname.replace(/\d+$/, Math.max(next, 0) + 1);
  }
  for (const button of all("[data-forget-progress]")) button.hidden = !Object.keys(done).length;
}

let lastStage = null;

/** A new stage replaces the button that led to it, so the keyboard and the eye are led on. */
function leadToStage() {
  const heading = all("[data-stage]").at(-1);
  const stage = heading?.dataset.stage ?? "";
  if (heading && lastStage !== null && stage !== lastStage) {
    heading.focus({ preventScroll: true });
    heading.parentElement.scrollIntoView();
  }
  lastStage = stage;
}

on("reply", ({ data }) => {
  if (data.lesson) keep("lessons", { ...results(), [data.lesson.step]: data.lesson.right });
  showProgress();
  for (const place of all("[data-address]")) place.textContent = new URL(place.dataset.address, document.baseURI);
  leadToStage();
});

delegate("submit", "[data-prediction]", (form, event) => {
  event.preventDefault();
  session.edit(Object.fromEntries(new FormData(form)), "confirm");
});

delegate("click", "[data-forget-progress]", () => {
  if (!confirm("Forget which steps you have done?")) return;
  keep("lessons", {});
  showProgress();
  document.querySelector("main").focus({ preventScroll: true });
});

delegate("click", "[data-print]", () => print());
