// A large model's folds get their sliders when they are first opened: see `folded_sliders` in tbdash/web/components/sidebar.py.
import { askForPage, replyIn } from "../callback.js";
import { delegate, emit, on } from "../events.js";
import { withFiles } from "../model-files.js";
import * as session from "../session.js";

const FAILED = "These sliders could not be loaded. Close this group and open it to try again.";
/** @type {WeakMap<Element, Promise<void>>} */
const requests = new WeakMap();

/**
 * @param {HTMLElement} place An element with `data-sliders`.
 * @returns {Promise<void>} Resolves once it has its sliders, or says why not.
 */
export function fill(place) {
  if (!requests.has(place)) requests.set(place, fetchSliders(place));
  return requests.get(place);
}

/** @param {HTMLElement} place */
async function fetchSliders(place) {
  const request = { serial: 0, path: "", query: withFiles(session.reply().query), sliders: place.dataset.sliders.split(" ") };
  const response = await askForPage(request, new AbortController().signal);
  const { sliders, refused = FAILED } = response.ok ? await replyIn(response) : {};
  if (sliders) {
    place.innerHTML = sliders;
    emit("sliders-added", session.reply());
  } else {
    place.firstElementChild.textContent = refused;
    requests.delete(place);
  }
}

/** A fold may stay open while the model changes, so each reply is a reason to look as well. */
function fillOpenFolds() {
  if (session.reply()) for (const place of document.querySelectorAll("details[open] [data-sliders]")) fill(place);
}

delegate("toggle", "details", fillOpenFolds);
on("reply", fillOpenFolds);
