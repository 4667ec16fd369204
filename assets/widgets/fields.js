// Boxes, menus, switches, buttons and folds that edit the address: see tbdash/web/components/fields.py.
import { baselineEdits, clearing } from "../address.js";
import { delegate } from "../events.js";
import { asTyped } from "../numerals.js";
import * as session from "../session.js";

const BOX = "input[type=text][data-key]";

// `data-typing` keeps a reply from overwriting text that the server has not accepted.
delegate("input", BOX, (box) => {
  box.toggleAttribute("data-typing", true);
  box.toggleAttribute("data-sent", false);
});

delegate("change", BOX, (box) => {
  const { text, remark } = asTyped(box.value.trim() || box.placeholder, box.dataset.unit);
  session.forget(box.closest("[data-region]")?.dataset.region);
  session.edit({ [box.dataset.key]: text }, "confirm");
  if (remark) document.getElementById(`message-${box.dataset.key}`).textContent = remark;
  box.toggleAttribute("data-typing", true);
  box.toggleAttribute("data-sent", true);
});

delegate("change", "select[data-key]", (menu) => {
  const { key, clears } = menu.dataset;
  const dropped = clears ? clearing(session.address(), { kept: ["model"], view: clears === "model" }) : {};
  session.edit({ ...dropped, [key]: menu.value || null });
});

delegate("change", "input[type=checkbox][data-key]", (box) => {
  const { key, on: whenOn, off: whenOff } = box.dataset;
  // Numbers for a start that is no longer in use would be reported as left out.
  const dependent = [...new URLSearchParams(session.address().query).keys()].filter((other) => key === "start" && other.startsWith("start."));
  session.forget(box.closest("[data-region]")?.dataset.region);
  session.edit({ ...Object.fromEntries(dependent.map((other) => [other, null])), [key]: (box.checked ? whenOn : whenOff) || null });
});

delegate("click", "[data-edits]", (button) => session.edit(JSON.parse(button.dataset.edits)));

delegate("click", "[data-reset]", () => {
  const address = session.address();
  // Without a country, `country` may be a parameter of a user's model.
  const place = session.reply().scenario.country ? ["country", "country.round"] : [];
  session.edit({ ...clearing(address, { kept: ["model", "preset", ...place] }), ...baselineEdits(address) });
});

delegate("click", "details[data-key] > summary", (summary) => {
  const fold = summary.parentElement;
  session.edit({ [fold.dataset.key]: fold.open ? null : "1" }, "replace");
});

delegate("submit", "#new-change", (form, event) => {
  event.preventDefault();
  const { year, parameter, value, ramp, until } = Object.fromEntries(new FormData(form));
  const { text } = asTyped(value.trim(), form.elements.parameter.selectedOptions[0].dataset.unit);
  const options = Object.entries({ ramp, until }).filter(([, entry]) => entry.trim());
  const change = `${year}:${parameter}=${text}${options.map(([name, entry]) => `,${name}=${entry}`).join("")}`;
  session.edit({ change: [...session.reply().scenario.spelled, change] }, "confirm");
});
