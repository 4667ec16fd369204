// While a slider is held, the verdict and the eigenvalues follow it through the server: see tbdash/web/callbacks/live.py.
// The body's `data-stability` is "current", "behind" (a moment old) or "pending" (too old to be shown).
import { withEdits } from "../address.js";
import { askOnce, replyIn } from "../callback.js";
import { backoff, retryAfter } from "../connection.js";
import { on } from "../events.js";
import { morphInto } from "../morph.js";
import { exact } from "../numerals.js";
import { allGraphs, lacksPlotly } from "../plot.js";
import { showR0 } from "../preview/readout.js";
import * as session from "../session.js";
import { unpack } from "../unpack.js";

// benchmarks/suites/hall.py drags by the same four numbers.
// A click or a tap on a key is over by then, and needs only its final reply.
const FIRST_WAIT_MS = 100;
const INTERVAL_MS = 300;
// Time beyond the fastest round trip is spent in a queue. The pause grows by this multiple of it.
const QUEUE_FACTOR = 4;
const LONGEST_PAUSE_MS = 4000;
const PENDING_MS = 900;
const TIMEOUT_MS = 10000;
const PENDING = "Verdict pending: it follows in a moment.";

/** The held values, as edits. Each move makes a new object; `null` once the sliders are let go. */
let held = null;
// The same, but kept until the final reply is shown.
let newest = null;
let isFollowing = false;
let fastest = Infinity;
let notBefore = 0;
let overdue = null;

const verdict = () => document.getElementById("verdict");
const costsReadout = () => document.getElementById("costs-readout");
const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
const isUnpreviewed = (graph) => graph.figure.data.some((trace) => trace.meta?.live) && graph.inView && !graph.isPreviewed;

on("hold", ({ name, value }) => {
  if (!verdict()) return;
  if (!newest) keepHeight(verdict().offsetHeight);
  newest = held = { ...held, [name]: exact(value) };
  if (document.body.dataset.stability !== "pending") mark("behind");
  if (!isFollowing) follow();
});

on("address", () => (held = null));

on("reply", () => {
  newest = null;
  mark(null);
});

/** Ask about the newest values, one request at a time, until they are answered or let go. */
async function follow() {
  isFollowing = true;
  await sleep(Math.max(FIRST_WAIT_MS, notBefore - Date.now()));
  let [answered, failures] = [null, 0];
  while (held && held !== answered) {
    const [asked, began, shown] = [held, Date.now(), session.reply()];
    const live = allGraphs().some(isUnpreviewed) ? "figures" : "stability";
    const request = { serial: 0, ...withEdits(session.address(), asked), live, sketches: lacksPlotly() };
    const response = await askOnce(request, AbortSignal.timeout(TIMEOUT_MS)).catch(() => null);
    const took = Date.now() - began;
    const reply = response?.ok && (await replyIn(response).catch(() => null));
    if (reply?.packed) {
      [answered, failures, fastest] = [asked, 0, Math.min(fastest, took)];
      notBefore = Date.now() + Math.max(INTERVAL_MS - took, Math.min(QUEUE_FACTOR * (took - fastest) - INTERVAL_MS, LONGEST_PAUSE_MS));
      if (shown === session.reply()) show(unpack(reply.packed), reply.sketches, asked === newest);
    } else notBefore = Date.now() + retryAfter(response) + backoff(failures++);
    await sleep(notBefore - Date.now());
  }
  isFollowing = false;
}

/**
 * @param {{ r0?: number, verdict: string | null, costs?: string, figures: Record<string, object> }} content
 * @param {Record<string, string> | undefined} sketches
 * @param {boolean} isCurrent Whether the slider has stood still since it was asked for.
 * @returns {void}
 */
function show({ r0, verdict: markup, costs, figures }, sketches, isCurrent) {
  if (!markup) return showPending("No verdict for these values: let go to see why.");
  const height = verdict().offsetHeight;
  morphInto(verdict(), markup);
  keepHeight(height);
  if (costs && costsReadout()) {
    morphInto(costsReadout(), costs);
    costsReadout().toggleAttribute("data-following", true);
  }
  clearTimeout(overdue);
  overdue = null;
  mark(isCurrent ? "current" : "behind");
  if (document.querySelector("#r0.settled")) showR0(r0 ?? NaN, { isInterim: true });
  for (const graph of allGraphs()) {
    const { id } = graph.holder;
    // Redrawing what is out of view would cost a moving finger its frames.
    const follows = id in figures && !graph.isPreviewed && (graph.inView || (isCurrent && id === "eigenvalues"));
    graph.holder.toggleAttribute("data-following", follows);
    if (follows) graph.show(figures[id], graph.lockY, sketches?.[id]);
  }
}

/** @param {"current" | "behind" | "pending" | null} state */
function mark(state) {
  if (state === "behind") overdue ??= setTimeout(showPending, PENDING_MS, PENDING);
  else {
    clearTimeout(overdue);
    overdue = null;
  }
  if ((document.body.dataset.stability ?? null) === state) return;
  if (state) document.body.dataset.stability = state;
  else {
    delete document.body.dataset.stability;
    for (const { holder } of allGraphs()) holder.removeAttribute("data-following");
  }
}

/**
 * The old verdict goes, so that it cannot contradict the new R0.
 * @param {string} words
 */
function showPending(words) {
  mark("pending");
  costsReadout()?.removeAttribute("data-following");
  for (const { holder } of allGraphs()) holder.removeAttribute("data-following");
  const place = verdict().querySelector("[data-testid=verdict]");
  place.textContent = words;
  verdict().replaceChildren(place);
  for (const element of [verdict(), place]) if (element.dataset.verdict) element.dataset.verdict = "pending";
}

/**
 * A shorter verdict must not pull the page up under the finger, nor a screen reader speak each one.
 * @param {number} height In pixels.
 */
function keepHeight(height) {
  verdict().style.minHeight = `${height}px`;
  verdict().querySelector("[data-testid=verdict]").ariaLive = "off";
}
