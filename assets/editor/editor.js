// The Model page: see tbdash/web/pages/model/. After each pause in the typing the server checks the text.
// A good one goes into the address, and the page follows that as always. A mistake leaves the address,
// and so the picture, as it was. The editor's `data-state` is "checking", "good", "mistake" or "failed".
import { clearing } from "../address.js";
import { retrying } from "../connection.js";
import { create, delegate } from "../events.js";
import { post, sentenceOf } from "../http.js";
import { rememberFiles } from "../model-files.js";
import { awaitJob, RESPOND_ASYNC } from "../queue.js";
import * as session from "../session.js";
import { keep, recall } from "../storage.js";
import { download, textOf } from "./files.js";
import { FileView } from "./view.js";

const PAUSE_MS = 350;
const GOOD = "No mistakes. Every page now uses this model.";
const UNTOUCHED = "Change the file, and the picture follows.";
const KEPT = " The picture is of the last version that worked.";

/** @type {FileView | null} It outlives a visit to another page, and so does its Undo. */
let view = null;
// The key of the model in the address that the text in the editor is, or grew from.
let basis = null;
let isLoading = false;
let timer = null;
let checking = new AbortController();

const part = (name) => document.getElementById(`editor-${name}`);
const holder = () => document.getElementById("editor");
/** @returns {{ key: string, text: string, minimal: string, editable: boolean, mostBytes: number } | undefined} */
const shown = () => session.reply().data.editor;
/** @returns {{ text: string, basis: string } | null} What was last typed here. A tab's own comes first. */
const draft = () => recall("draft", null, "sessionStorage") ?? recall("draft", null);

/** Bring the editor in line with the reply on the page. */
export function follow() {
  if (!shown()) return;
  const { key, text, editable } = shown();
  view ??= new FileView(text, editable, changed);
  const hasArrived = view.element.parentElement !== holder();
  if (hasArrived) holder().replaceChildren(view.element);
  if (key !== basis || hasArrived) {
    const isResumed = editable && draft()?.basis === key;
    basis = key;
    load(isResumed ? draft().text : text);
    if (view.text !== text) check();
    else say("good", !editable ? "" : key.startsWith("edited.") ? GOOD : UNTOUCHED);
  }
  offerDraft();
}

/** @param {string} text Not typed here, so it does not replace the draft. */
function load(text) {
  stopChecking();
  isLoading = true;
  view.text = text;
  isLoading = false;
  view.mark(null);
}

/** The visitor has changed the text. */
function changed() {
  if (isLoading) return;
  stopChecking();
  keepDraft();
  holder().dataset.state = "checking";
  timer = setTimeout(check, PAUSE_MS);
}

/** Cancel the check of a text that has gone. */
function stopChecking() {
  clearTimeout(timer);
  checking.abort();
}

/** Keep the text through a reload, mistakes and all. */
function keepDraft() {
  for (const place of ["sessionStorage", "localStorage"]) keep("draft", { text: view.text, basis }, place);
  offerDraft();
}

/** Show the way back to the draft while the editor holds something else. */
function offerDraft() {
  part("draft")?.toggleAttribute("hidden", !draft() || draft().text === view.text);
}

/** Ask the server about the text, and act on its answer. */
async function check() {
  if (!holder()) return;
  const { signal } = (checking = new AbortController());
  holder().dataset.state = "checking";
  try {
    const first = await retrying(() => post("model/check", view.text, { headers: RESPOND_ASYNC, signal }), signal);
    const response = await awaitJob(first, signal, () => signal.aborted || say("checking", "This model takes a while to check…"));
    const answer = response.ok ? await response.json() : { refusal: await sentenceOf(response) };
    if (signal.aborted || !holder()) return;
    view.mark(answer.mistake ?? null);
    if (answer.key) accept(answer);
    else if (answer.mistake) report(answer.mistake);
    else say("failed", (answer.refusal || "The server could not check this.") + KEPT);
  } catch {
    if (!signal.aborted) say("failed", `The server could not be asked about this. Type again to retry.${KEPT}`);
  }
}

/** @param {{ key: string, presets: string[], files: Record<string, string> }} answer */
function accept({ key, presets, files }) {
  const address = session.address();
  const kept = presets.includes(new URLSearchParams(address.query).get("preset")) ? ["preset"] : [];
  // One step of Back leads to the scenario before the edits, and not through each of them.
  const history = basis.startsWith("edited.") && !session.reply().unsaved ? "replace" : "push";
  rememberFiles(files);
  if (key !== basis) session.edit({ ...clearing(address, { kept }), model: key }, history);
  basis = key;
  keepDraft();
  say("good", key.startsWith("edited.") ? GOOD : UNTOUCHED);
}

/** @param {import("./view.js").Mistake} mistake */
function report({ cause, position }) {
  const place = position && create("button", { type: "button", onclick: () => view.goTo(position) }, `Line ${position.line}`);
  const sentence = position ? ` ${cause}` : cause[0].toUpperCase() + cause.slice(1);
  say("mistake", place ?? "", sentence, /[.?]$/.test(cause) ? "" : ".", KEPT);
}

/**
 * @param {string} state
 * @param {...(string | Node)} words
 */
function say(state, ...words) {
  if (!holder()) return;
  holder().dataset.state = part("status").dataset.state = state;
  part("status").replaceChildren(...words);
}

delegate("click", "#editor-minimal", () => (view.text = shown().minimal));
delegate("click", "#editor-draft", () => (view.text = draft().text));
delegate("click", "#editor-download", () => download(view.text, basis));
delegate("click", "#editor-open", () => part("file").click());

delegate("change", "#editor-file", async (chooser) => {
  try {
    if (chooser.files.length) view.text = await textOf(chooser.files[0], shown().mostBytes);
  } catch (error) {
    say("failed", error.message);
  }
  // Or choosing the same file again, once it is mended, would be no change.
  chooser.value = "";
});
