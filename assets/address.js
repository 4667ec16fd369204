// An address is { path, query }, with the path relative to the dashboard's root.
const root = new URL(document.baseURI).pathname;

export function parse(href) {
  const url = new URL(href, document.baseURI);
  return { path: url.pathname.slice(root.length), query: url.search.slice(1) };
}

export const format = ({ path, query }) => `${root}${path}${query ? "?" : ""}${query}`;

/** A copy with keys set. `null` removes a key, and an array repeats it. */
export function withEdits(address, edits) {
  const pairs = new URLSearchParams(address.query);
  for (const [key, value] of Object.entries(edits)) {
    pairs.delete(key);
    for (const each of [value ?? []].flat()) pairs.append(key, each);
  }
  return { ...address, query: pairs.toString() };
}

/** The edits that put the baseline pin on the sliders, if there is one on the same model and country. */
export function baselineEdits(address) {
  const pairs = new URLSearchParams(address.query);
  const prefix = `pin.${pairs.get("baseline")}.`;
  if (pairs.get(`${prefix}model`) !== pairs.get("model")) return {};
  if (pairs.has("country.round") !== pairs.has(`${prefix}country.round`)) return {};
  if (pairs.has("country.round") && pairs.get("country") !== pairs.get(`${prefix}country`)) return {};
  const keys = [...pairs.keys()].filter((key) => key.startsWith(prefix) && key !== `${prefix}name`);
  return { preset: null, ...Object.fromEntries(keys.map((key) => [key.slice(prefix.length), pairs.getAll(key)])) };
}

/** The edits that drop the scenario's own keys, except those in `kept`. */
export function clearing(address, { kept = [], view = false }) {
  const stays = (key) => kept.includes(key) || /^(v|baseline|pin\..*)$/.test(key) || (!view && key.startsWith("view."));
  const keys = [...new URLSearchParams(address.query).keys()];
  return Object.fromEntries(keys.filter((key) => !stays(key)).map((key) => [key, null]));
}
