// R0's number and gauge while a slider is held.
import { readableR0 } from "../numerals.js";

/**
 * @param {number} r0 NaN leaves the old value, marked as out of date.
 * @param {{ isInterim?: boolean }} [options] An interim value is the server's, so it ages as the verdict does.
 */
export function showR0(r0, { isInterim = false } = {}) {
  const readout = document.getElementById("r0");
  if (!readout) return;
  readout.classList.toggle("settled", isInterim || !Number.isFinite(r0));
  if (isInterim) readout.toggleAttribute("data-following", true);
  if (!Number.isFinite(r0)) return;
  // A new text node would have every `:has()` rule above it checked again, on each frame.
  readout.querySelector(".value").firstChild.data = readableR0(r0);
  readout.querySelector(".gauge").style.setProperty("--place", r0 / (1 + r0));
}
