// Where an arrow key takes a slider's value.

const clamp = (value, [low, high]) => Math.min(high, Math.max(low, value));

/**
 * The value a number of small steps away. On the track it stops at the ends; beyond them it goes on
 * in steps of at most a tenth of itself, as far as the valid range.
 * @param {number} value Where it is now, on or off the track.
 * @param {number} count How many steps: negative for down.
 * @param {{ends: number[], valid: number[], step: number, log: boolean}} slider On a log slider, `step` is in powers of ten.
 * @returns {number} The new value.
 */
export function stepped(value, count, { ends, valid, step, log }) {
  const onTrack = value === clamp(value, ends);
  let moved;
  if (log && value > 0) moved = Number((value * 10 ** (count * step)).toPrecision(step < 0.005 ? 5 : 3));
  else {
    const onItsScale = 10 ** (Math.floor(Math.log10(Math.abs(value))) - 1);
    const usual = log ? ends[0] / 100 : step;
    moved = Number((value + count * (onTrack || value === 0 ? usual : onItsScale)).toPrecision(12));
  }
  return clamp(moved, onTrack ? ends : valid);
}
