// Reads a published file's address, with the checks that the server would make: see tbdash/numerals.py.
import { exact, inFull } from "../numerals.js";
import { published } from "./content.js";

const POWERS = { trillion: 12, billion: 9, bn: 9, million: 6, thousand: 3, k: 3, "%": -2 };
const SUFFIXED = new RegExp(`^(.*[\\d.]) ?(${Object.keys(POWERS).join("|")})$`, "i");
const AMBIGUOUS = /^[+-]?[1-9]\d{0,2},\d{3}$/;
const GROUPED = /^[+-]?[1-9]\d{0,2}((,\d{3})+(\.\d*)?|( \d{3})+([.,]\d*)?)$/;
const PLAIN = /^([+-]?(?:\d+\.?\d*|\.\d+))(?:e([+-]?\d{1,4}))?$/i;

/**
 * @param {string} name A parameter's.
 * @param {string} typed Such as "0,5", "50%" or "4.1 billion".
 * @returns {number}
 * @throws {RangeError} With the cause, in words for the visitor.
 */
function valueOf(name, typed) {
  const tidy = typed.trim().replaceAll(/\s+/g, " ").replace("−", "-");
  const [, figures = tidy, suffix = ""] = tidy.match(SUFFIXED) ?? [];
  if (AMBIGUOUS.test(figures)) throw new RangeError(`${name}: does ${figures} mean ${figures.replace(",", "")} or ${Number(figures.replace(",", "."))}? Enter one of those`);
  const ungrouped = GROUPED.test(figures) ? figures.replaceAll(figures.includes(" ") ? " " : ",", "") : figures;
  const [, digits, exponent = 0] = ungrouped.replace(",", ".").match(PLAIN) ?? [];
  const value = Number(`${digits}e${Number(exponent) + (POWERS[suffix.toLowerCase()] ?? 0)}`);
  if (!Number.isFinite(value)) throw new RangeError(`${name} must be a number, not “${tidy.slice(0, 40)}”`);
  const [low, high] = published.parameters[name].valid;
  const written = (each) => (suffix === "%" ? inFull(each, "share") : exact(each));
  if (value < low || value > high) throw new RangeError(`${name} must be from ${written(low)} to ${written(high)}, not ${written(value)}`);
  return value;
}

/**
 * @param {string} key
 * @returns {boolean} Whether the key of an address means anything to this file.
 */
export const isKnown = (key) => Object.hasOwn(published.parameters, key) || Object.hasOwn(published.choices, key);

/**
 * @param {string} query
 * @returns {{parameters: Record<string, number>, view: Record<string, string>, problems: Map<string, string>}} What can be used, and why each other key cannot.
 */
export function readQuery(query) {
  const [parameters, view, problems] = [{ ...published.scenario.parameters }, {}, new Map()];
  const given = new URLSearchParams(query);
  for (const key of new Set(given.keys())) {
    const [text, ...repeats] = given.getAll(key);
    try {
      if (Object.hasOwn(parameters, key)) parameters[key] = valueOf(key, text);
      else if (isKnown(key) && published.choices[key].includes(text)) view[key] = text;
      else if (key !== "v") problems.set(key, "this file has no such setting");
      if (repeats.length) problems.set(key, "it is given more than once, so only the first is used");
    } catch (error) {
      problems.set(key, error.message);
    }
  }
  // Putting one pair back may break a rule that held.
  for (let broken; (broken = published.requires.find(({ larger, smaller }) => parameters[larger] <= parameters[smaller])); ) {
    const { larger, smaller, because } = broken;
    const cause = `${larger} (${exact(parameters[larger])}) must be above ${smaller} (${exact(parameters[smaller])}): ${because}`;
    for (const name of [larger, smaller]) {
      if (given.has(name)) problems.set(name, cause);
      parameters[name] = published.scenario.parameters[name];
    }
  }
  return { parameters, view, problems };
}
