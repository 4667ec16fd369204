// The browser's side of tbdash/numerals.py, so that previews and replies read alike.
export function exact(value) {
  const [plain, short] = [String(value), value.toExponential()].map((text) => text.replace("e+", "e"));
  // A box has room for eight digits.
  return plain.length > 8 && short.length < plain.length ? short : plain;
}

export function readable(value, digits = 3) {
  if (!Number.isFinite(value)) return "n/a";
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  if (size >= 10 ** (digits - 1) && size < 1e15) return Math.round(value).toLocaleString("en-US");
  if (size >= 1000 && size < 1e15) return rounded.toLocaleString("en-US", { maximumSignificantDigits: digits });
  return (size && size < 1e-4 ? rounded.toExponential() : String(rounded)).replace("e+", "e");
}

export function readableR0(r0) {
  const decimals = [3, 4, 5, 6].find((count) => Number(r0.toFixed(count)) !== 1) ?? 3;
  return r0 < 1e6 ? r0.toFixed(decimals) : readable(r0);
}

const SHARE = "share";
const LARGE = [["trillion", 12], ["billion", 9], ["million", 6]];

/** The value times a power of ten, without the rounding that makes 0.07 into 7.000…01%. */
function shifted(value, power) {
  const [digits, exponent] = value.toExponential().split("e");
  return Number(`${digits}e${Number(exponent) + power}`);
}

const isLarge = (value) => Math.abs(value) >= 1e6 && Math.abs(value) < 1e15;

/** A setting as people write it, with every digit: 80%, 4.101 billion or 1,234,567. */
export function inFull(value, unit) {
  if (unit === SHARE) return `${exact(shifted(value, 2))}%`;
  if (!isLarge(value)) return exact(value);
  if (value !== Number(value.toPrecision(4))) return value.toLocaleString("en-US", { maximumFractionDigits: 20 });
  const [word, power] = LARGE.find(([, each]) => Math.abs(value) >= 10 ** each);
  return `${shifted(value, -power)} ${word}`;
}

/** The same, with millions rounded to fit a box: 4.1 billion. */
export const inBox = (value, unit) => inFull(isLarge(value) ? Number(value.toPrecision(3)) : value, unit);

/**
 * Text typed for a parameter, as the server should read it. A share above 1 can only be a
 * percentage. One up to 1 is a fraction, as in links, and `remark` says how it was read.
 */
export function asTyped(text, unit) {
  const bare = unit === SHARE && /^[\d.,]+$/.test(text) ? Number(text.replace(",", ".")) : NaN;
  if (bare > 1) return { text: `${text}%` };
  return { text, remark: bare > 0 ? `Read as ${inFull(bare, unit)}. For ${text}%, type the % sign.` : undefined };
}
