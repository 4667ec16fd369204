// Waiting for a request that the server has made a job of: see tbdash/web/jobs/overflow.py.
import { create } from "./events.js";
import { notify } from "./notices.js";

/** The header that lets the server answer 202, where it would keep the request waiting. */
export const RESPOND_ASYNC = { Prefer: "respond-async" };
const FIRST_PAUSE_MS = 250;
const LONGEST_PAUSE_MS = 1500;
// About as long as the server keeps a job that nobody asks after.
const MOST_FAILED_POLLS = 60;

/**
 * The response in the end: `first` itself, unless that is a 202.
 * @param {Response} first
 * @param {object} [options]
 * @param {AbortSignal} [options.signal] cancels the job, and rejects the promise
 * @param {(share: number | null) => void} [options.onProgress] given null while the job waits
 * @returns {Promise<Response>}
 */
export async function awaitJob(first, { signal, onProgress } = {}) {
  if (first.status !== 202) return first;
  const { job } = await first.json();
  const cancel = () => navigator.sendBeacon(`jobs/${job}/cancel`);
  addEventListener("pagehide", cancel);
  onProgress?.(null);
  try {
    for (let pause = FIRST_PAUSE_MS, failures = 0; ; pause = Math.min(1.2 * pause, LONGEST_PAUSE_MS)) {
      await sleep(pause, signal);
      try {
        const response = await fetch(`jobs/${job}`, { signal });
        if (response.status !== 202) return response;
        onProgress?.((await response.json()).share);
        failures = 0;
      } catch (error) {
        if (signal?.aborted || ++failures > MOST_FAILED_POLLS) throw error;
      }
    }
  } catch (error) {
    cancel();
    throw error;
  } finally {
    removeEventListener("pagehide", cancel);
  }
}

/**
 * The same for the page's own reply, with a notice that shows progress and offers Cancel.
 * @param {Response} first
 * @param {object} options
 * @param {AbortSignal} options.signal
 * @param {() => void} options.onCancel must abort `signal`
 * @returns {Promise<Response>}
 */
export async function awaitPage(first, { signal, onCancel }) {
  if (first.status !== 202) return first;
  const { row, advance } = progressRow("", onCancel);
  notify("queue", "This takes longer than usual to work out.", row);
  try {
    return await awaitJob(first, { signal, onProgress: advance });
  } finally {
    // Unless a newer request's notice has taken its place.
    if (row.isConnected) notify("queue", null);
  }
}

/**
 * A progress bar with Cancel, and the function that moves it.
 * @param {string} name what is being made, if the row must say
 * @param {() => void} onCancel
 * @returns {{ row: HTMLElement, advance: (share: number | null) => void }}
 */
export function progressRow(name, onCancel) {
  const [bar, words] = [create("progress"), create("span", { className: "hint" })];
  bar.setAttribute("aria-label", "Progress");
  words.setAttribute("role", "status");
  const advance = (share) => {
    // The words change seldom, because a screen reader speaks each change.
    const text = `${name && `${name}: `}${progressWords(share)}`;
    if (words.textContent !== text) words.textContent = text;
    showShare(bar, share);
  };
  advance(0);
  const cancel = create("button", { type: "button", onclick: onCancel }, "Cancel");
  return { row: create("span", { className: "row" }, bar, cancel, words), advance };
}

export const progressWords = (share) => (share === null ? "Waiting for its turn…" : "Running…");

/**
 * @param {HTMLProgressElement} bar
 * @param {number | null} share without one above zero, the bar only shows activity
 */
export function showShare(bar, share) {
  if (share) bar.value = share;
  else bar.removeAttribute("value");
}

/**
 * @param {number} milliseconds
 * @param {AbortSignal} [signal] ends it early
 * @returns {Promise<void>}
 */
function sleep(milliseconds, signal) {
  return new Promise((resolve) => {
    setTimeout(resolve, milliseconds);
    signal?.addEventListener("abort", () => resolve(), { once: true });
  });
}
