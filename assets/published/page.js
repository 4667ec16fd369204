// A published file's script: the dashboard's own widgets, and what the server would otherwise write.
import { withEdits } from "../address.js";
import { on } from "../events.js";
import { morphInto } from "../morph.js";
import { exact } from "../numerals.js";
import { modelOf } from "../preview/kernels.js";
import { showR0 } from "../preview/readout.js";
import { periodsOf } from "../preview/schedule.js";
import "../widgets/fields.js";
import "../widgets/glance.js";
import "../widgets/graphs.js";
import "../widgets/preview.js";
import "../widgets/sliders.js";
import "../widgets/terms.js";
import { movedIn, published } from "./content.js";
import * as equations from "./equations.js";

const { derivative, structure } = modelOf(equations);
let written = null;

/**
 * @param {object} scenario
 * @returns {boolean} Whether TB arrives at the end of the run even if nobody is infected.
 */
function hasImports(scenario) {
  const healthy = scenario.start.map((count, index) => (structure.infected.includes(index) ? 0 : count));
  const rates = derivative(periodsOf(scenario, structure.parameters).at(-1).last)(healthy);
  return structure.infected.some((index) => rates[index] > 0);
}

/**
 * @param {{r0: number, scenario: object}} solved
 * @returns {string} A key of `published.verdicts`: see tbdash/text/implications.py.
 */
function verdictOf({ r0, scenario }) {
  if (!movedIn(scenario.parameters).length) return "published";
  if (!Number.isFinite(r0)) return "undefined";
  if (r0 > 1 + published.thresholdWidth) return "r0-above-1";
  if (hasImports(scenario)) return "r0-below-1-imported";
  return r0 < 1 - published.thresholdWidth ? "r0-below-1" : "threshold";
}

/** @param {{r0: number, scenario: object}} solved */
function showReadouts(solved) {
  showR0(solved.r0);
  if (!Number.isFinite(solved.r0)) document.querySelector("#r0 .value").firstChild.data = "n/a";
  const verdict = verdictOf(solved);
  if (verdict === written) return;
  written = verdict;
  const place = document.getElementById("verdict");
  const height = document.body.dataset.stale ? place.offsetHeight : 0;
  morphInto(place, published.verdicts[verdict]);
  // A shorter verdict must not pull the page up under the finger.
  place.style.minHeight = height ? `${height}px` : "";
}

on("previewed", showReadouts);

on("reply", ({ r0, scenario, view, realism }) => {
  showReadouts({ r0, scenario });
  Object.assign(document.getElementById("realism"), { hidden: !realism, textContent: realism ?? "" });
  for (const control of document.querySelectorAll('[data-key^="view."]')) {
    const text = view[control.dataset.key] ?? "";
    Object.assign(control, control.type === "checkbox" ? { checked: text === "1" } : { value: text });
  }
  const link = document.getElementById("full-dashboard");
  const edits = Object.fromEntries(movedIn(scenario.parameters).map((name) => [name, exact(scenario.parameters[name])]));
  if (link) link.search = withEdits({ query: published.query }, edits).query;
});
