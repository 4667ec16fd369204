// Waiting for a request that the server has made a job of: see tbdash/web/jobs/overflow.py.
import { showActivity } from "./activity.js";
import { pause } from "./connection.js";

/** The header that lets the server answer 202, where it would keep the request waiting. */
export const RESPOND_ASYNC = { Prefer: "respond-async" };
const FIRST_PAUSE_MS = 250;
const LONGEST_PAUSE_MS = 1500;
// About as long as the server keeps a job that nobody asks after.
const MOST_FAILED_POLLS = 60;
const SLOW_PAGE = "This takes a while";
const CANCELLED = "Cancelled, so the results are not up to date. Change a setting, go back, or reload to try again.";
const LOST = "The connection broke before this was done. Reload the page to try again.";

/**
 * The response in the end: `first` itself, unless that is a 202.
 * @param {Response} first
 * @param {AbortSignal} signal Cancels the job, and rejects the promise.
 * @param {(share: number | null) => void} [onProgress] Given null while the job waits its turn.
 * @returns {Promise<Response>}
 */
export async function awaitJob(first, signal, onProgress) {
  if (first.status !== 202) return first;
  const { job } = await first.json();
  const cancel = () => navigator.sendBeacon(`jobs/${job}/cancel`);
  addEventListener("pagehide", cancel);
  try {
    for (let wait = FIRST_PAUSE_MS, failures = 0; ; wait = Math.min(1.2 * wait, LONGEST_PAUSE_MS)) {
      await pause(wait, signal);
      try {
        const response = await fetch(`jobs/${job}`, { signal });
        if (response.status !== 202) return response;
        const { share } = await response.json();
        onProgress?.(share);
        failures = 0;
      } catch (error) {
        if (signal.aborted || ++failures > MOST_FAILED_POLLS) throw error;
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
 * The same for the page's own reply, with progress and Cancel on show.
 * @param {Response} first
 * @param {AbortSignal} signal Aborted when a newer request overtakes this one.
 * @returns {Promise<Response>} After Cancel, a refusal that says so.
 */
export async function awaitPage(first, signal) {
  if (first.status !== 202) return first;
  const own = new AbortController();
  signal.addEventListener("abort", () => own.abort());
  const activity = showActivity(`${SLOW_PAGE}…`, () => own.abort());
  try {
    return await awaitJob(first, own.signal, (share) => showProgress(activity, SLOW_PAGE, share));
  } catch {
    signal.throwIfAborted();
    return new Response(own.signal.aborted ? CANCELLED : LOST, { status: 410 });
  } finally {
    activity.end();
  }
}

/**
 * @param {ReturnType<typeof showActivity>} activity
 * @param {string} what
 * @param {number | null} share
 */
export function showProgress(activity, what, share) {
  activity.say(`${what}: ${share === null ? "waiting for its turn" : "running"}…`);
  if (share) activity.progress(share);
}
