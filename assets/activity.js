// A line at the top of the page about what is taking time: an upload's progress, or a slow reply.
import { create } from "./events.js";

/**
 * @param {string} text
 * @param {() => void} [onCancel] Adds a Cancel button.
 * @param {Element} [place] For a modal dialog, which covers the top of the page.
 * @returns {{ progress: (share: number) => void, say: (text: string) => void, end: () => void }}
 */
export function showActivity(text, onCancel, place = document.getElementById("activity")) {
  const [words, bar] = [create("span", {}, text), create("progress", { ariaLabel: text })];
  // A screen reader would otherwise speak every percent.
  const percent = create("span", { ariaHidden: "true" });
  const cancel = onCancel ? create("button", { type: "button", onclick: onCancel }, "Cancel") : "";
  const line = create("div", { className: "activity" }, words, bar, percent, cancel);
  place.append(line);
  return {
    progress(share) {
      bar.value = share;
      percent.textContent = `${Math.floor(100 * share)}%`;
    },
    say(news) {
      if (words.textContent !== news) words.textContent = news;
    },
    end: () => line.remove(),
  };
}
