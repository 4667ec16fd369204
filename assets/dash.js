// Dash's renderer, which runs the background jobs. Most visits start none, so it is loaded on demand.
import { CALLBACK, deliver } from "./callback.js";
import { isTemporary, retrying } from "./connection.js";
import { create, emit } from "./events.js";
import { loadScript } from "./scripts.js";

let loading;

/** @returns {Promise<void>} Resolves once Dash is ready for `set_props`. */
export function loadDash() {
  return (loading ??= (async () => {
    const ready = new Promise((resolve) => addEventListener("dash-ready", resolve, { once: true }));
    const scripts = [...document.getElementById("dash-scripts").content.querySelectorAll("script")];
    const sources = scripts.map((script) => script.getAttribute("src"));
    document.head.append(...sources.filter(Boolean).map((href) => create("link", { rel: "preload", as: "script", href })));
    for (const [index, { textContent }] of scripts.entries()) {
      if (sources[index]) await loadScript(sources[index]);
      else document.body.append(create("script", { textContent }));
    }
    await ready;
  })());
}

/**
 * @param {string} store The id of a `dcc.Store`.
 * @param {unknown} data
 */
export async function tellDash(store, data) {
  await loadDash();
  window.dash_clientside.set_props(store, { data });
}

// Dash tells only the console when a request fails, and never repeats one.
const plainFetch = window.fetch.bind(window);
window.fetch = async (url, options) => {
  if (/_dash-(layout|dependencies)/.test(url)) return retrying(() => plainFetch(url, options), new AbortController().signal);
  if (!String(url).includes(CALLBACK)) return plainFetch(url, options);
  let response = null;
  try {
    return (response = await deliver(url, JSON.parse(options.body)));
  } finally {
    if (isTemporary(response)) emit("call-failed", url);
    else if (!response.ok) emit("call-refused", response);
  }
};
