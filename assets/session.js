// The page's state is its address. Edits change it, a Dash callback answers it, and the reply is
// drawn only if nothing newer has happened since.
import { format, parse, withEdits } from "./address.js";
import { askForPage, replyIn } from "./callback.js";
import { emit } from "./events.js";
import { writeAddress } from "./history.js";
import { withFiles } from "./model-files.js";
import { morph } from "./morph.js";
import { clearMessages, notify, showMessage } from "./notices.js";
import { lacksPlotly } from "./plot.js";
import { unpack } from "./unpack.js";
import { discard } from "./upload-cache.js";

// A request this young is let finish, so that a held key does not send one for every step.
const OVERTAKE_MS = 400;
const LATE_MS = 1500;

let wanted = parse(location.href);
let shown = null;
let serial = 0;
let unrecorded = false;
let started = false;
// The request on its way: { controller, young }. `due` says that a newer one waits for it.
let inFlight = null;
let due = false;
let late = null;
const edited = new Set();
const regions = {};
const arrays = new Map();
const attachments = {};

export const address = () => wanted;
/** The content of the reply on the page: see `_render` in tbdash/web/callbacks/update.py. */
export const reply = () => shown;
export const isSettled = () => !document.body.hasAttribute("data-waiting");

/**
 * Set keys in the address. `history` is "push", "replace", or "confirm" for typed text, which
 * enters the history only once the server has accepted it.
 */
export function edit(edits, history = "push") {
  clearMessages();
  notify("link", null);
  for (const key of Object.keys(edits)) edited.add(key);
  move(withEdits(wanted, edits), history);
}

export function go(href) {
  const next = parse(href);
  if (next.path !== wanted.path) scrollTo(0, 0);
  arrive(next, "push");
}

/** A slider is held: whatever is on its way is out of date. */
export function hold(name, value) {
  serial++;
  due = false;
  document.body.toggleAttribute("data-waiting", true);
  if (document.body.dataset.stale !== "held") document.body.dataset.stale = "held";
  emit("hold", { name, value });
}

/** Keep text in this tab, to be sent to the pages that list `name` among their attachments. */
export function attach(name, text) {
  inFlight?.controller.abort();
  discard(name);
  if (text === null) delete attachments[name];
  else attachments[name] = text;
  ask();
}

/** What the server needs to render the current address. */
export function request() {
  const names = shown?.path === wanted.path ? shown.attachments : [];
  const sent = names.filter((name) => name in attachments).map((name) => [name, attachments[name]]);
  return { serial, ...wanted, query: withFiles(wanted.query), attachments: Object.fromEntries(sent) };
}

function arrive(next, history) {
  clearMessages();
  notify("link", null);
  edited.clear();
  move(next, history);
}

function move(next, history) {
  wanted = next;
  if (history === "confirm") unrecorded = true;
  else record(history === "push");
  emit("address", wanted);
  ask();
}

function record(asNewEntry) {
  writeAddress(format(wanted), asNewEntry || unrecorded);
  unrecorded = false;
}

function ask() {
  serial++;
  document.body.toggleAttribute("data-waiting", true);
  late ??= setTimeout(markLate, LATE_MS);
  due = true;
  queueMicrotask(send);
}

async function send() {
  if (!due || !started || inFlight?.young) return;
  due = false;
  inFlight?.controller.abort();
  const own = (inFlight = { controller: new AbortController(), young: true });
  const makeWay = () => {
    own.young = false;
    send();
  };
  setTimeout(makeWay, OVERTAKE_MS);
  try {
    const response = await askForPage({ ...request(), have: { ...regions }, arrays: [...arrays.keys()], sketches: lacksPlotly() }, own.controller.signal);
    if (response.ok) receive(await replyIn(response));
    else refuse(response);
  } catch (error) {
    if (error.name !== "AbortError") throw error;
  } finally {
    makeWay();
  }
}

function refuse(response) {
  markLate();
  emit("call-refused", response);
}

/** What is on the page no longer answers the address, and must not look as if it did. */
function markLate() {
  document.body.dataset.stale ??= "late";
}

function receive(message) {
  if (message.refused) return notify("link", message.refused);
  if (message.serial !== serial) return;
  const content = { ...unpack(message.packed, arrays), sketches: message.sketches };
  if (shown && !shown.failure && undoRefusedEdits(content)) return;
  const lacksAttachments = content.path !== shown?.path && content.attachments.some((name) => name in attachments);
  shown = content;
  if (lacksAttachments && content.path === wanted.path) return ask();
  show(message.regions);
}

/** Say why an edit cannot be used, and go back to the last good value. The picture stays. */
function undoRefusedEdits({ problems, failure }) {
  // Another key may be the one that gives way, as d does to b1; the edit is still the cause.
  const [firstProblem] = Object.entries(problems).filter(([key]) => !key.startsWith("view."));
  const causeOf = (key) => problems[key] ?? failure ?? firstProblem?.[1];
  const refused = [...edited].filter((key) => problems[key]);
  if (!refused.length) refused.push(...[...edited].filter(causeOf));
  if (!refused.length) return false;
  const good = new URLSearchParams(shown.query);
  for (const key of refused) {
    edited.delete(key);
    if (!showMessage(key, causeOf(key))) notify("link", causeOf(key));
  }
  wanted = withEdits(wanted, Object.fromEntries(refused.map((key) => [key, good.getAll(key)])));
  // Asking for every region again puts the menus and switches back as well.
  for (const name of Object.keys(regions)) delete regions[name];
  ask();
  return true;
}

function show(changed) {
  for (const key of edited) document.querySelector(`input[data-key="${CSS.escape(key)}"][data-sent]`)?.removeAttribute("data-typing");
  edited.clear();
  wanted = { path: shown.path, query: shown.query };
  record(false);
  for (const [name, [digest, markup]] of Object.entries(changed)) {
    regions[name] = digest;
    morph(document.querySelector(`[data-region="${name}"]`), markup);
  }
  const leftOut = Object.entries(shown.problems).map(([key, cause]) => `${key} (${cause})`);
  if (leftOut.length) notify("link", `Left out of this link: ${listed(leftOut)}. The rest is shown.`);
  notify("failure", shown.failure);
  document.title = `${shown.title} · TB Scenarios`;
  clearTimeout(late);
  late = null;
  document.body.removeAttribute("data-stale");
  document.body.removeAttribute("data-waiting");
  emit("address", wanted);
  emit("reply", shown);
}

const listed = (items) => items.slice(0, 12).join("; ") + (items.length > 12 ? `; and ${items.length - 12} more` : "");

/** Make the next reply send a region again, after a script has written in it. */
export const forget = (region) => delete regions[region];

addEventListener("popstate", () => arrive(parse(location.href), "replace"));

// Modules run in order, so every widget is listening once the document is loaded.
addEventListener("DOMContentLoaded", start);

/** The HTML holds the reply to its address, unless that was too slow: see tbdash/web/callbacks/first_picture.py. */
function start() {
  started = true;
  const first = JSON.parse(document.getElementById("first-reply")?.textContent ?? "null");
  Object.assign(regions, first?.digests);
  if (first?.address.path === wanted.path && first.address.query === wanted.query) {
    due = false;
    receive({ serial, packed: first.packed, regions: {} });
  } else ask();
  dispatchEvent(new Event("session-started"));
}
