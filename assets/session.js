// The page's state is its address. Edits change it, Dash carries it to the server, and the reply
// is drawn only if nothing newer has happened since.
import { format, parse, withEdits } from "./address.js";
import { awaitReply, replyArrived } from "./connection.js";
import { emit } from "./events.js";
import { morph } from "./morph.js";
import { clearMessages, notify, showMessage } from "./notices.js";
import { unpack } from "./unpack.js";

let wanted = parse(location.href);
let shown = null;
let serial = 0;
let unrecorded = false;
const edited = new Set();
const regions = {};
const arrays = new Map();
const attachments = {};

export const address = () => wanted;
/** The content of the reply on the page: see `_render` in tbdash/web/answer.py. */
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
  document.body.toggleAttribute("data-waiting", true);
  document.body.toggleAttribute("data-stale", true);
  emit("hold", { name, value });
}

/** Keep text in this tab, to be sent to the pages that list `name` among their attachments. */
export function attach(name, text) {
  if (text === null) delete attachments[name];
  else attachments[name] = text;
  ask();
}

/** What the server needs to render the current address. */
export function request() {
  const names = shown?.path === wanted.path ? shown.attachments : [];
  const sent = names.filter((name) => name in attachments).map((name) => [name, attachments[name]]);
  return { serial, ...wanted, attachments: Object.fromEntries(sent) };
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
  const href = format(wanted);
  const same = href === location.pathname + location.search;
  if (!same) history[asNewEntry || unrecorded ? "pushState" : "replaceState"](null, "", href);
  unrecorded = false;
}

function ask() {
  serial++;
  document.body.toggleAttribute("data-waiting", true);
  if (!window.dashIsReady) return;
  window.dash_clientside.set_props("request", { data: { ...request(), have: { ...regions }, arrays: [...arrays.keys()] } });
  const asked = serial;
  awaitReply(() => asked === serial && ask());
}

function receive(message) {
  if (message.refused) return notify("link", message.refused);
  if (message.serial !== serial) return;
  replyArrived();
  const content = unpack(message.packed, arrays);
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
  document.body.removeAttribute("data-stale");
  document.body.removeAttribute("data-waiting");
  emit("address", wanted);
  emit("reply", shown);
}

const listed = (items) => items.slice(0, 12).join("; ") + (items.length > 12 ? `; and ${items.length - 12} more` : "");

/** Make the next reply send a region again, after a script has written in it. */
export const forget = (region) => delete regions[region];

addEventListener("popstate", () => arrive(parse(location.href), "replace"));
addEventListener("dash-reply", ({ detail }) => (detail ? receive(detail) : start()));

// Modules run in order, so every widget is listening once the document is loaded.
let started = false;
function start() {
  if (started || !window.dashIsReady || !loaded) return;
  started = true;
  ask();
}
let loaded = false;
addEventListener("DOMContentLoaded", () => {
  loaded = true;
  start();
});
