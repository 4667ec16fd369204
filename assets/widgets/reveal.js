// A button that leads to a parameter's box in the sidebar: see `prices_button` in tbdash/web/components/costs.py.
import { delegate } from "../events.js";

delegate("click", "[data-reveals]", (button) => {
  const holder = document.getElementById(`parameter-${button.dataset.reveals}`);
  if (!holder) return;
  for (let fold = holder.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
  holder.scrollIntoView({ block: "center" });
  holder.querySelector("[data-key]").focus({ preventScroll: true });
});
