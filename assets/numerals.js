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
