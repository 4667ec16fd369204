// A POST that reports its upload's progress, which `fetch` cannot do in Safari or Firefox.

/**
 * @typedef {object} PostOptions
 * @property {Record<string, string>} [headers]
 * @property {AbortSignal} [signal]
 * @property {(share: number) => void} [onProgress] Given the share of the body that has been sent.
 */

/**
 * @param {string} url
 * @param {string} body
 * @param {PostOptions} [options]
 * @returns {Promise<Response>} The response, once all of it has come. Rejects as `fetch` does.
 */
export function post(url, body, { headers = {}, signal, onProgress } = {}) {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const request = new XMLHttpRequest();
    request.open("POST", url);
    for (const [name, value] of Object.entries(headers)) request.setRequestHeader(name, value);
    if (onProgress) request.upload.onprogress = ({ loaded, total }) => onProgress(total && loaded / total);
    request.onload = () => resolve(responseOf(request));
    request.onerror = () => reject(new TypeError("The server cannot be reached."));
    request.onabort = () => reject(signal?.reason ?? new TypeError("The request was broken off."));
    signal?.addEventListener("abort", () => request.abort());
    request.send(body);
  });
}

/**
 * @param {XMLHttpRequest} request A finished request.
 * @returns {Response}
 */
function responseOf(request) {
  const headers = [...request.getAllResponseHeaders().matchAll(/^([^:\r\n]+): (.*)$/gm)].map((match) => match.slice(1));
  return new Response(request.responseText || null, { status: request.status, headers });
}

/**
 * @param {Response} response
 * @returns {Promise<string>} The sentence with which the dashboard refuses, or "" for anything else, such as a proxy's page.
 */
export async function sentenceOf(response) {
  return response.headers.get("Content-Type")?.startsWith("text/plain") ? (await response.clone().text()).trim() : "";
}
