// Opening and closing the header's dialogs, and the choices in Display.
import { delegate, emit } from "../events.js";
import { keep, recall } from "../storage.js";

delegate("click", "[data-opens]", (button) => {
  document.getElementById(button.dataset.opens).showModal();
  emit(`opened-${button.dataset.opens}`);
});
// Only a click on the backdrop has the dialog itself as its target.
delegate("click", "dialog", (dialog, event) => event.target === dialog && dialog.close());

const theme = document.getElementById("display-theme");
const projector = document.getElementById("display-projector");
const chosen = recall("display", {});
theme.value = chosen.theme ?? "";
projector.checked = Boolean(chosen.projector);

delegate("change", "#display", () => {
  const detail = { theme: theme.value, projector: projector.checked };
  keep("display", detail);
  dispatchEvent(new CustomEvent("display-chosen", { detail }));
});
