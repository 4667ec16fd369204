// The list under "Edited": what differs from the preset, each with a reset. See tbdash/web/components/edits.py.
import { create, on } from "../events.js";

on("reply", ({ data: { edits = [] } }) => {
  const fold = document.getElementById("edits");
  if (!fold) return;
  const [summary, list] = fold.children;
  const hadFocus = list.contains(document.activeElement);
  fold.hidden = !edits.length;
  summary.textContent = `Edited (${edits.length})`;
  list.replaceChildren(...edits.map(row));
  // The button that was pressed has gone, and the keyboard's place must not go with it.
  if (hadFocus) (edits.length ? summary : document.querySelector("select[data-key=preset]")).focus({ preventScroll: true });
});

/**
 * One line of the list. widgets/fields.js makes its button work.
 * @param {{label: string, detail: string, reset: object}} edit What changed, and the keys that undo it.
 * @returns {HTMLElement} A list item.
 */
function row({ label, detail, reset }) {
  const button = create("button", { type: "button" }, "Reset");
  button.setAttribute("aria-label", `Reset ${label}: ${detail}`);
  button.dataset.edits = JSON.stringify(reset);
  return create("li", {}, create("span", {}, label, " ", create("span", { className: "detail" }, detail)), button);
}
