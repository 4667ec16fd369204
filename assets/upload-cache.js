// Sends each large attachment once, and keeps the token that stands for it: see tbdash/web/server/upload_cache.py.
import { showActivity } from "./activity.js";
import { retrying } from "./connection.js";
import { emit } from "./events.js";
import { post } from "./http.js";

// Anything shorter costs less than the round trip that would fetch its token.
const INLINE_CHARACTERS = 4000;
const MOST_BROKEN_UPLOADS = 3;
const GIVEN_UP = "The connection kept breaking while the file was sent. Choose it again, or try a smaller one.";

/** @typedef {{ token: string } | string} Reference An attachment as a call carries it: a token, or the text itself. */
/** @type {Map<string, { text: string, reference: Promise<Reference>, token?: string, transfer: AbortController }>} */
const uploads = new Map();

/**
 * @param {Reference} reference
 * @returns {boolean} Whether it is a text too long to go with every call.
 */
export const isLarge = (reference) => reference.length > INLINE_CHARACTERS;

/**
 * @param {string} name
 * @param {string} text
 * @returns {Promise<Reference>} Rejects with the `Response` if the server refuses the upload.
 */
export async function referenceTo(name, text) {
  if (!isLarge(text)) return text;
  if (uploads.get(name)?.text !== text) {
    discard(name);
    const transfer = new AbortController();
    uploads.set(name, { text, transfer, reference: upload(name, text, transfer.signal) });
  }
  return uploads.get(name).reference;
}

/**
 * Stop an attachment's upload, and have the server delete its copy.
 * @param {string} name
 * @param {Reference} [stale] Only if this is still its reference.
 */
export function discard(name, stale) {
  const known = uploads.get(name);
  if (!known || (stale && known.token !== stale.token)) return;
  uploads.delete(name);
  known.transfer.abort();
  if (known.token && !stale) navigator.sendBeacon("uploads/delete", known.token);
}

/**
 * @param {string} name
 * @param {string} text
 * @param {AbortSignal} signal
 * @returns {Promise<Reference>}
 */
async function upload(name, text, signal) {
  let broken = 0;
  const response = await retrying(async () => {
    let hasBegun = false;
    try {
      return await postWithProgress("uploads", text, { signal, onProgress: () => (hasBegun = true) }, name);
    } catch (error) {
      // Megabytes are not to be sent for ever.
      if (hasBegun && ++broken === MOST_BROKEN_UPLOADS) return new Response(GIVEN_UP, { status: 422 });
      throw error;
    }
  }, signal);
  if (!response.ok) throw response;
  const { token } = await response.json();
  uploads.get(name).token = token;
  // With no token the server has no room, and each call must carry the text.
  return token ? { token } : text;
}

/**
 * @param {string} url
 * @param {string} body
 * @param {import("./http.js").PostOptions} options
 * @param {string} name The attachment that Cancel takes back.
 * @returns {Promise<Response>}
 */
export async function postWithProgress(url, body, options, name) {
  const activity = showActivity("Sending your file…", () => emit("upload-cancelled", name));
  const onProgress = (share) => {
    activity.progress(share);
    options.onProgress?.(share);
  };
  return post(url, body, { ...options, onProgress }).finally(activity.end);
}

addEventListener("pagehide", () => [...uploads.keys()].forEach((name) => discard(name)));
