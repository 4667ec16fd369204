// Sees a request through a bad connection or a busy server, and says what is going on meanwhile.
import { sentenceOf } from "./http.js";
import { notify } from "./notices.js";

export const CHECK_MS = 1500;
const FIRST_RETRY_MS = 500;
const LONGEST_RETRY_MS = 15000;
const SILENCE_MS = 30000;
const BUSY = [429, 503];
const OFFLINE =
  "The server cannot be reached. The sliders still preview the curves, your scenario is safe " +
  "in the address, and the page will catch up by itself.";

/** Exponential back-off in milliseconds, with jitter so that a hall does not come back all at once. */
export const backoff = (failures) => Math.min(FIRST_RETRY_MS * 2 ** failures, LONGEST_RETRY_MS) * (0.8 + 0.4 * Math.random());

/** The wait that a response asks for, in milliseconds. */
export const retryAfter = (response) => 1000 * Number(response?.headers.get("Retry-After")) || 0;

/** Whether the same request may fare better later. `null` stands for no response at all. */
export const isTemporary = (response) => !response || response.status > 500 || [408, ...BUSY].includes(response.status);

/** Call `send` until its response is final, be that an answer or a refusal. Rejects only when aborted. */
export async function retrying(send, signal) {
  for (let failures = 0; ; failures++) {
    const response = await send().catch(() => null);
    signal.throwIfAborted();
    if (!isTemporary(response)) {
      notify("connection", null);
      return response;
    }
    const busy = BUSY.includes(response?.status) && (await sentenceOf(response));
    if (busy) notify("connection", `${busy} The page will try again by itself.`);
    // One lost request is not worth a notice.
    else if (failures) notify("connection", OFFLINE);
    await pause(retryAfter(response) + backoff(failures), signal);
  }
}

/** Ends early when the device comes back online. */
export function pause(milliseconds, signal) {
  return new Promise((resolve, reject) => {
    setTimeout(resolve, milliseconds);
    addEventListener("online", resolve, { once: true, signal });
    signal.addEventListener("abort", () => reject(signal.reason));
  });
}

/**
 * A hedged request. Silence may be a slow reply or a dead connection, so a copy is sent after
 * each doubling wait, none is given up, and the first response counts.
 */
export function hedged(send, signal) {
  const copies = new AbortController();
  signal.addEventListener("abort", () => copies.abort());
  let timer;
  return new Promise((resolve, reject) => {
    let pending = 0;
    (function sendCopy(wait) {
      pending++;
      send(copies.signal).then(resolve, (error) => --pending || reject(error));
      timer = setTimeout(sendCopy, wait, 2 * wait);
    })(SILENCE_MS);
  }).finally(() => {
    clearTimeout(timer);
    copies.abort();
  });
}

export async function isAlive() {
  try {
    return (await fetch("healthz", { cache: "no-store", signal: AbortSignal.timeout(5000) })).ok;
  } catch {
    return false;
  }
}
