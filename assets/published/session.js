// Stands in for ../session.js in a published file. The state is the address's fragment, which no host
// sees and any frame may change, and the browser answers it by itself.
import { withEdits } from "../address.js";
import { emit } from "../events.js";
import { writeAddress } from "../history.js";
import { clearMessages, notify, showMessage } from "../notices.js";
import { exact } from "../numerals.js";
import { answer } from "./answer.js";
import { movedIn, published } from "./content.js";
import { isKnown, readQuery } from "./reading.js";

let shown = null;

/** @returns {{query: string}} */
export const address = () => ({ query: shown.query });
/** @returns {object} What is on the page, in the shape of the server's reply. */
export const reply = () => shown;
/** @returns {void} Nothing is sent, so nothing has to be sent again. */
export const forget = () => {};

/**
 * @param {string} name
 * @param {number} value
 */
export function hold(name, value) {
  if (document.body.dataset.stale !== "held") document.body.dataset.stale = "held";
  emit("hold", { name, value });
}

/**
 * Set keys in the address, or say why they cannot be used and stay at the last good values.
 * @param {Record<string, string | null>} edits
 * @param {"push" | "replace" | "confirm"} [history]
 */
export function edit(edits, history = "push") {
  clearMessages();
  notify("link", null);
  // The widgets mark their boxes after this call, as a server's reply would come later.
  queueMicrotask(() => {
    const wanted = readQuery(withEdits(address(), edits).query);
    const [cause] = wanted.problems.values();
    for (const key of Object.keys(edits)) {
      if (!cause) document.querySelector(`input[data-key="${CSS.escape(key)}"]`)?.removeAttribute("data-typing");
      else if (!showMessage(key, cause)) notify("link", cause);
    }
    show(cause ? readQuery(shown.query) : wanted);
    // In full: a frame with `srcdoc` would resolve a bare fragment against the page around it.
    if (!cause) writeAddress(`${location.href.split("#")[0]}#${shown.query}`, history !== "replace");
  });
}

/** @param {{parameters: Record<string, number>, view: Record<string, string>}} state */
function show({ parameters, view }) {
  const pairs = [["v", "1"], ...movedIn(parameters).map((name) => [name, exact(parameters[name])]), ...Object.entries(view)];
  shown = { ...answer(parameters, view), query: String(new URLSearchParams(pairs)), view, data: {} };
  notify("curves", shown.doubt);
  document.body.removeAttribute("data-stale");
  document.body.removeAttribute("data-waiting");
  emit("reply", shown);
}

/** Without a fragment the query is read, but for the keys that a course site adds for itself. */
function arrive() {
  const asked = [...new URLSearchParams(location.search)].filter(([key]) => isKnown(key));
  const state = readQuery(location.hash.slice(1) || String(new URLSearchParams([...Object.entries(published.view), ...asked])));
  const leftOut = [...state.problems].map(([key, cause]) => `${key} (${cause})`);
  clearMessages();
  for (const box of document.querySelectorAll("[data-typing]")) box.removeAttribute("data-typing");
  notify("link", leftOut.length && `Left out of this link: ${leftOut.join("; ")}. The rest is shown.`);
  show(state);
}

addEventListener("hashchange", arrive);
addEventListener("DOMContentLoaded", arrive);
