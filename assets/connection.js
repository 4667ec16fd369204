// Notices a reply that does not come, and asks again until the server is back.
import { emit } from "./events.js";
import { notify } from "./notices.js";

export const CHECK_MS = 1500;
const PATIENCE_MS = 12000;
const OFFLINE =
  "The server cannot be reached. The sliders still preview the curves, your scenario is safe " +
  "in the address, and the page will catch up by itself.";

let timer;
let watch = 0;
let lost = false;

export function awaitReply(askAgain) {
  const own = ++watch;
  const since = performance.now();
  clearTimeout(timer);
  async function check() {
    const alive = await isAlive();
    if (own !== watch) return;
    if (alive && (lost || performance.now() - since > PATIENCE_MS || hasFailed(since))) {
      lost = false;
      return askAgain();
    }
    lost = !alive;
    if (lost) notify("connection", OFFLINE);
    timer = setTimeout(check, CHECK_MS);
  }
  timer = setTimeout(check, CHECK_MS);
}

export function replyArrived() {
  watch++;
  lost = false;
  clearTimeout(timer);
  notify("connection", null);
}

export async function isAlive() {
  try {
    return (await fetch("healthz", { cache: "no-store", signal: AbortSignal.timeout(5000) })).ok;
  } catch {
    return false;
  }
}

// Dash does not say when its request fails, as it does when a worker is killed; timings do.
let lastFailure = -1;
new PerformanceObserver((list) => {
  for (const entry of list.getEntries()) {
    const failed = entry.responseStatus === 0 || entry.responseStatus > 500;
    if (!failed || !entry.name.includes("_dash-update-component")) continue;
    lastFailure = entry.startTime;
    emit("call-failed", entry.name);
  }
}).observe({ type: "resource" });

const hasFailed = (since) => lastFailure >= since;
