// Calls to the server's Dash callbacks. Dash's own renderer cannot report a status or an upload's
// progress, nor abort or repeat a call, so the page's calls are posted from here.
import { showActivity } from "./activity.js";
import { hedged, retrying } from "./connection.js";
import { post } from "./http.js";
import { withFiles } from "./model-files.js";
import { awaitPage, RESPOND_ASYNC } from "./queue.js";
import { discard, isLarge, postWithProgress, referenceTo } from "./upload-cache.js";

export const CALLBACK = "_dash-update-component";
const HEADERS = { "Content-Type": "application/json", ...RESPOND_ASYNC };
const SLOW_MS = 5000;

/**
 * @param {object} request See `Request` in tbdash/web/callbacks/update.py.
 * @returns {object} The call to the page's callback, as Dash expects it.
 */
const pageCall = (request) => ({
  output: "reply.data",
  outputs: { id: "reply", property: "data" },
  inputs: [{ id: "request", property: "data", value: request }],
  changedPropIds: ["request.data"],
});

/**
 * @param {Response} response
 * @returns {Promise<object>} What the page's callback returned.
 */
export const replyIn = async (response) => (await response.json()).response.reply.data;

/**
 * A single attempt, for a reply that the page can do without.
 * @param {object} request
 * @param {AbortSignal} signal
 * @returns {Promise<Response>}
 */
export const askOnce = (request, signal) => deliver(CALLBACK, pageCall({ ...request, query: withFiles(request.query) }), signal);

/**
 * Ask for a page, for as long as it takes.
 * @param {object} request
 * @param {AbortSignal} signal
 * @returns {Promise<Response>} The reply or a refusal.
 */
export async function askForPage(request, signal) {
  const first = await retrying(async () => {
    const response = await deliver(CALLBACK, pageCall(request), signal, patiently);
    // A Wi-Fi login page also answers with 200.
    if (response.ok && !response.headers.get("Content-Type")?.includes("json")) throw new TypeError("This is not the dashboard's reply.");
    return response;
  }, signal);
  return awaitPage(first, signal);
}

/** @type {typeof post} */
async function patiently(url, body, options) {
  let activity;
  const timer = setTimeout(() => (activity = showActivity("Waiting for the server…")), SLOW_MS);
  return hedged((signal) => post(url, body, { ...options, signal }), options.signal).finally(() => {
    clearTimeout(timer);
    activity?.end();
  });
}

/**
 * Post a call, with tokens in place of its large attachments, uploading those that the server lacks.
 * @param {string} url
 * @param {object} call
 * @param {AbortSignal} [signal]
 * @param {typeof post} [send] For a call that is small.
 * @returns {Promise<Response>}
 */
export async function deliver(url, call, signal, send = post) {
  const [input] = call.inputs;
  const texts = Object.entries(input?.value?.attachments ?? {});
  const sendWith = (references) => {
    const inputs = texts.length ? [{ ...input, value: { ...input.value, attachments: Object.fromEntries(references) } }] : call.inputs;
    const [body, options] = [JSON.stringify({ ...call, inputs }), { headers: HEADERS, signal }];
    const large = references.find(([, reference]) => isLarge(reference));
    return large ? postWithProgress(url, body, options, large[0]) : send(url, body, options);
  };
  // A token may have lapsed. If a new one fails as well, the machines share no cache.
  for (let attempt = 0; attempt < 2; attempt++) {
    let references;
    try {
      references = await Promise.all(texts.map(async ([name, text]) => [name, await referenceTo(name, text)]));
    } catch (refusal) {
      if (refusal instanceof Response) return refusal.clone();
      throw refusal;
    }
    const response = await sendWith(references);
    const missing = response.headers.get("Missing-Uploads")?.split(" ");
    if (!missing) return response;
    for (const [name, reference] of references) if (missing.includes(reference.token)) discard(name, reference);
  }
  return sendWith(texts);
}
