// Stands in for ../scripts.js in a published file, which carries Plotly and its model with it.
import { create } from "../events.js";
import * as equations from "./equations.js";

/**
 * @param {string} id Of the element that holds a script, compressed with gzip and written in base64.
 * @returns {Promise<void>} Resolves once the script has run.
 */
export async function loadScript(id) {
  const binary = atob(document.getElementById(id).textContent);
  const bytes = new Uint8Array(binary.length);
  for (let index = 0; index < binary.length; index++) bytes[index] = binary.charCodeAt(index);
  // Not through a Blob, which WebKit cannot read in a sandboxed frame.
  const inflated = new Response(bytes).body.pipeThrough(new DecompressionStream("gzip"));
  document.head.append(create("script", { textContent: await new Response(inflated).text() }));
}

/** @returns {Promise<object>} The model's script: see tbdash/web/callbacks/model_script.py. */
export const loadModule = async () => equations;
