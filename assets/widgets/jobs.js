// Job panels: see `job_panel` in tbdash/web/components/parts.py, and tbdash/web/jobs/callbacks.py.
// A panel's `data-state` is "running", "done", "failed" or "cancelled".
import { backoff, CHECK_MS, isAlive } from "../connection.js";
import { loadDash, tellDash } from "../dash.js";
import { delegate, emit, on } from "../events.js";
import { morph } from "../morph.js";
import { drawFigures } from "../plot.js";
import * as session from "../session.js";
import { unpack } from "../unpack.js";

const SILENCE_MS = 15000;
const HIDDEN_GRACE_MS = 90000;
const SLOW_UPLOAD_CHARACTERS_PER_MS = 20;
const OUT_OF_DATE = "Out of date: the settings have changed since this ran. Run it again.";
const SILENT = "The server has stopped answering. This will start again once it is back.";
const GIVEN_UP = "Not done: the connection keeps breaking. Run it again later.";
// Should it be this job that brings the server down, it must not do so for ever.
const MOST_RESTARTS = 3;

const panels = new Map();
// By serial, until the server's last word on each. A cancelled run is no longer its panel's.
const runs = new Map();
let serial = 0;

const abandon = (run) => run.job && navigator.sendBeacon(`jobs/${run.job}/cancel`);

/** What a result depends on. Opening a fold changes the address, but no result. */
function inputs() {
  const { path, query, attachments } = session.request();
  const pairs = new URLSearchParams(query);
  for (const fold of document.querySelectorAll("details[data-key]")) pairs.delete(fold.dataset.key);
  pairs.sort();
  return [path, pairs.toString(), ...Object.entries(attachments).flat()];
}

const same = (these, those) => these.length === those.length && these.every((each, index) => each === those[index]);

class Panel {
  run = null;
  restarts = 0;
  shownFor = null;
  words = "";

  constructor(element) {
    Object.assign(this, { element, name: element.dataset.job, path: session.reply().path });
    this.isDue = element.hasAttribute("data-autostart");
    loadDash();
  }

  part = (name) => this.element.querySelector(`[data-${name}]`);

  /** A value typed just before Run is still on its way, so the job waits for that reply. */
  start() {
    this.isDue = !session.isSettled();
    this.enter("running", "Starting…");
    if (this.isDue) return;
    this.run = { panel: this, inputs: inputs() };
    runs.set(String(++serial), this.run);
    tellDash(`order-${this.name}`, { ...session.request(), serial, name: this.name });
    this.expectNews(SILENCE_MS + this.run.inputs.join("").length / SLOW_UPLOAD_CHARACTERS_PER_MS);
  }

  cancel() {
    if (this.run) tellDash(`cancel-${this.name}`, ++serial);
    Object.assign(this, { run: null, isDue: false });
    this.enter("cancelled", "Cancelled.");
  }

  advance(share) {
    // The words change seldom, because a screen reader speaks each change.
    this.enter("running", share === null ? "Waiting for its turn…" : "Running…", share);
    this.expectNews(SILENCE_MS);
  }

  expectNews(milliseconds) {
    // After a sleep, or in a hidden tab, the next poll is as overdue as this timer, so it gets a turn.
    this.silence = setTimeout(() => {
      this.silence = setTimeout(() => this.recover(), document.hidden ? HIDDEN_GRACE_MS : CHECK_MS);
    }, milliseconds);
  }

  /** Dash never polls again after a failure. So the job is ordered anew, for the settings now shown. */
  async recover(failures = 0) {
    const run = this.run;
    this.enter("running", SILENT);
    const silence = this.silence;
    const alive = await isAlive();
    // News or a Cancel may have come meanwhile.
    if (run !== this.run || silence !== this.silence) return;
    if (!alive) return (this.silence = setTimeout(() => this.recover(failures + 1), backoff(failures)));
    abandon(run);
    this.run = null;
    if (this.restarts++ < MOST_RESTARTS) this.start();
    else this.enter("failed", GIVEN_UP);
  }

  finish({ markup, figures, data, failure }) {
    this.shownFor = this.run.inputs;
    this.run = null;
    morph(this.part("result"), markup);
    drawFigures(figures);
    this.enter(failure ? "failed" : "done", failure ? "Not done." : "Done.");
    if (!failure) emit("job-done", { name: this.name, data });
  }

  enter(state, words, share = null) {
    clearTimeout(this.silence);
    this.words = words;
    this.element.dataset.state = state;
    const [bar, cancel] = [this.element.querySelector("progress"), this.part("cancel")];
    if (state !== "running" && document.activeElement === cancel) this.part("run").focus();
    bar.hidden = cancel.hidden = state !== "running";
    if (share) bar.value = share;
    else bar.removeAttribute("value");
    this.markAge();
  }

  markAge() {
    const old = Boolean(this.shownFor) && !same(this.shownFor, inputs());
    this.element.toggleAttribute("data-outdated", old);
    const instead = { done: OUT_OF_DATE, failed: OUT_OF_DATE, cancelled: `Cancelled. ${OUT_OF_DATE}` };
    const words = (old && instead[this.element.dataset.state]) || this.words;
    if (this.part("status").textContent !== words) this.part("status").textContent = words;
  }

  close() {
    this.cancel();
    morph(this.part("result"), "");
    this.shownFor = null;
    this.enter("", "");
    panels.delete(this.element);
  }
}

on("reply", ({ path }) => {
  for (const panel of panels.values()) if (!panel.element.isConnected || panel.path !== path) panel.close();
  for (const element of document.querySelectorAll("[data-job]")) {
    if (!panels.has(element)) panels.set(element, new Panel(element));
    const panel = panels.get(element);
    if (panel.isDue) panel.start();
    else panel.markAge();
  }
});

on("call-failed", (url) => {
  for (const panel of panels.values()) if (panel.run?.job && url.includes(panel.run.job)) panel.recover();
});

delegate("click", "[data-job] [data-run]", (button) => {
  const panel = panels.get(button.closest("[data-job]"));
  panel.restarts = 0;
  panel.start();
});
delegate("click", "[data-job] [data-cancel]", (button) => panels.get(button.closest("[data-job]")).cancel());

addEventListener("dash-job", ({ detail: news }) => {
  const run = runs.get(news?.serial);
  if (!run) return;
  const current = run.panel.run === run;
  if (news.packed) {
    runs.delete(news.serial);
    if (current) run.panel.finish(unpack(news.packed));
    return;
  }
  run.job = news.job;
  if (current) return run.panel.advance(news.share);
  // Dash cannot cancel a job that it has not yet heard of, so a quick Cancel is repeated.
  abandon(run);
  runs.delete(news.serial);
});

addEventListener("pagehide", () => runs.forEach(abandon));
