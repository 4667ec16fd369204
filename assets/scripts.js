// Loads a library, however often the connection drops it.
import { backoff } from "./connection.js";
import { create } from "./events.js";

/**
 * @param {string} src
 * @returns {Promise<void>} Resolves once the script has run.
 */
export function loadScript(src) {
  return new Promise((resolve) => {
    (function load(failures) {
      const onerror = () => setTimeout(load, backoff(failures), failures + 1);
      document.head.append(create("script", { src, onload: resolve, onerror }));
    })(0);
  });
}

/**
 * @param {string} path Relative to the dashboard's root.
 * @returns {Promise<object | null>} The module's exports, or null if it did not arrive.
 */
export const loadModule = (path) => import(new URL(path, document.baseURI)).catch(() => null);
