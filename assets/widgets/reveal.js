// A button that leads to a parameter's box in the sidebar, or to a group of boxes by its id: see `prices_button` in tbdash/web/components/costs.py.
import { delegate } from "../events.js";
import { fill } from "./folds.js";

delegate("click", "[data-reveals]", async (button) => {
  const place = document.querySelector(`[data-sliders~="${button.dataset.reveals}"]`);
  if (place) await fill(place);
  const holder = document.getElementById(`parameter-${button.dataset.reveals}`) ?? document.getElementById(button.dataset.reveals);
  if (!holder) return;
  for (let fold = holder.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
  holder.scrollIntoView({ block: "center" });
  holder.querySelector("[data-key]").focus({ preventScroll: true });
});
