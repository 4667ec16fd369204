// A button that puts a fit or a country on the sliders offers the way back to unsaved work.
import { format } from "../address.js";
import { create, delegate, on } from "../events.js";
import { notify } from "../notices.js";
import * as session from "../session.js";

let before = null;
let offeredOn = null;

delegate("click", "a[data-replaces]", (_, event) => {
  if (!(event.ctrlKey || event.metaKey || event.shiftKey || event.altKey)) before = session.reply();
});

on("reply", ({ scenario }) => {
  const identity = JSON.stringify(scenario);
  if (identity !== offeredOn || before) notify("replaced", null);
  if (before?.unsaved && JSON.stringify(before.scenario) !== identity) {
    const earlier = before.query;
    const onclick = () => session.go(format({ path: session.address().path, query: earlier }));
    notify("replaced", "Another scenario has taken the place of yours on the sliders.", create("button", { type: "button", onclick }, "Return to my scenario"));
    offeredOn = identity;
  }
  before = null;
});
