// A line at the top of the page about what is taking time: an upload's progress, or a slow reply.
import { create } from "./events.js";

/**
 * @param {string} text
 * @param {() => void} [onCancel] Adds a Cancel button.
 * @returns {{ progress: (share: number) => void, end: () => void }}
 */
export function showActivity(text, onCancel) {
  const bar = create("progress", { ariaLabel: text });
  // A screen reader would otherwise speak every percent.
  const percent = create("span", { ariaHidden: "true" });
  const cancel = onCancel ? create("button", { type: "button", onclick: onCancel }, "Cancel") : "";
  const line = create("div", {}, create("span", {}, text), bar, percent, cancel);
  document.getElementById("activity").append(line);
  return {
    progress(share) {
      bar.value = share;
      percent.textContent = `${Math.floor(100 * share)}%`;
    },
    end: () => line.remove(),
  };
}
