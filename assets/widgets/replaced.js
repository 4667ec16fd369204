// A button that puts a fit or a country on the sliders offers the way back to unsaved work.
import { format } from "../address.js";
import { delegate, on, opensElsewhere } from "../events.js";
import { notify, offerReturn } from "../notices.js";
import * as session from "../session.js";

let before = null;
let offeredOn = null;

delegate("click", "a[data-replaces]", (_, event) => {
  if (!opensElsewhere(event)) before = session.reply();
});

on("reply", ({ scenario }) => {
  const identity = JSON.stringify(scenario);
  if (identity !== offeredOn || before) notify("replaced", null);
  if (before?.unsaved && JSON.stringify(before.scenario) !== identity) {
    const earlier = before.query;
    const restore = () => session.go(format({ path: session.address().path, query: earlier }));
    offerReturn("replaced", "Another scenario has taken the place of yours on the sliders.", restore);
    offeredOn = identity;
  }
  before = null;
});
