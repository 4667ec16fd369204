// A country's box and sliders: see tbdash/web/components/country_controls.py.
import { delegate, on } from "../events.js";

const BOX = "input[data-search]";

// Typing replaces the present name, which would otherwise be the only suggestion.
delegate("focus", BOX, (box) => box.select());

// Firefox and Safari send no change event until the box is left, even once a suggestion is taken.
delegate("input", BOX, (box, event) => {
  const isTaken = !event.inputType || event.inputType === "insertReplacementText";
  if (isTaken && [...box.list.options].some(({ value }) => value === box.value)) box.blur();
});

// `data.idle` lists the sliders that can have no effect until another is raised.
for (const event of ["reply", "sliders-added"]) {
  on(event, ({ data }) => {
    for (const holder of document.querySelectorAll("[data-parameter]")) holder.hidden = Boolean(data.idle?.includes(holder.dataset.parameter));
  });
}
