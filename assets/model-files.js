// The packed texts of edited models, by key: see tbdash/links/model_files.py. An address holds only
// the small ones, so the browser keeps them all, and adds what is missing to each request.
import { keep, recall } from "./storage.js";

const KEY = /^edited\.[0-9a-f]{12}$/;
const STORED = "model-files";
// Enough for a scenario and six pins, in each of a few tabs.
const MOST_STORED = 30;

/** @type {Map<string, string>} This tab's own, which neither another tab nor a lack of storage can take away. */
const known = new Map();

/** @param {Record<string, string>} files */
export function rememberFiles(files) {
  const entries = Object.entries(files);
  if (!entries.length) return;
  for (const [key, packed] of entries) known.set(key, packed);
  const others = recall(STORED, []).filter(([key]) => !(key in files));
  keep(STORED, [...others, ...entries].slice(-MOST_STORED));
}

/**
 * @param {string} query
 * @returns {string[]} The keys of the edited models that it names without holding their texts.
 */
export function absentFiles(query) {
  const pairs = new URLSearchParams(query);
  const named = [...pairs].filter(([key, value]) => /(^|\.)model$/.test(key) && KEY.test(value));
  return [...new Set(named.map(([, value]) => value))].filter((key) => !pairs.has(key));
}

/**
 * @param {string} query
 * @returns {string} The query with the text of each edited model that it names, if that is known here.
 */
export function withFiles(query) {
  if (!query.includes("edited.")) return query;
  const stored = new Map([...recall(STORED, []), ...known]);
  const added = absentFiles(query).filter((key) => stored.has(key)).map((key) => [key, stored.get(key)]);
  const held = [...new URLSearchParams(query)].filter(([key]) => KEY.test(key));
  // Again on each use, so that those in use are the last to be dropped.
  rememberFiles(Object.fromEntries([...held, ...added]));
  return query + added.map(([key, packed]) => `&${key}=${packed}`).join("");
}
