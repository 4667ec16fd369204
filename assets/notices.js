// Warnings at the top of the page, and messages beside boxes.
import { create } from "./events.js";

const texts = new Map();

/** Show, replace or, with no text, remove the notice of one kind. It may end in a button. */
export function notify(kind, text, button = "") {
  if ((texts.get(kind)?.[0] ?? null) === (text || null)) return;
  if (text) texts.set(kind, [text, button && " ", button]);
  else texts.delete(kind);
  const holder = document.getElementById("notices");
  holder.replaceChildren();
  if (!texts.size) return;
  const notice = create("div", {}, ...[...texts.values()].map((each) => create("p", {}, ...each)));
  notice.dataset.testid = "notice";
  const dismiss = () => [...texts.keys()].forEach((each) => notify(each, null));
  holder.append(notice, create("button", { type: "button", onclick: dismiss }, "Dismiss"));
}

/** Put a message beside the box of a key. Returns false if that key has no box. */
export function showMessage(key, text) {
  const place = document.querySelector(`[data-message="${CSS.escape(key)}"]`);
  if (!place) return false;
  place.textContent = text ?? "";
  const box = document.querySelector(`input[data-key="${CSS.escape(key)}"]`);
  if (text) box?.setAttribute("aria-invalid", "true");
  else box?.removeAttribute("aria-invalid");
  return true;
}

export function clearMessages() {
  for (const place of document.querySelectorAll("[data-message]:not(:empty)")) {
    document.querySelector(`input[data-key="${CSS.escape(place.dataset.message)}"]`)?.removeAttribute("data-typing");
    showMessage(place.dataset.message, null);
  }
}
