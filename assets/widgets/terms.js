// Glossary words, which open their meaning in place: see tbdash/web/components/terms.py.
import { delegate } from "../events.js";

function setOpen(button, open) {
  button.ariaExpanded = String(open);
  button.nextElementSibling.hidden = !open;
}

delegate("click", ".term > button", (button) => setOpen(button, button.ariaExpanded !== "true"));
delegate("keydown", ".term > button", (button, { key }) => key === "Escape" && setOpen(button, false));
