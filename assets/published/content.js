// What the file was published with: see tbdash/web/published/content.py.
import { unpack } from "../unpack.js";

export const published = unpack(document.getElementById("published").textContent);

/**
 * @param {Record<string, number>} parameters
 * @returns {string[]} The names of those that are not at their published values.
 */
export const movedIn = (parameters) => Object.keys(parameters).filter((name) => parameters[name] !== published.scenario.parameters[name]);
