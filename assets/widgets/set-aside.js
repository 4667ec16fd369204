// A lesson, or a paper on another model, sets up its own scenario. The visitor's is set aside,
// and offered back on the way in and on the way out.
import { format } from "../address.js";
import { create, on } from "../events.js";
import { notify } from "../notices.js";
import * as session from "../session.js";

const PINS = /^(baseline|pin\..*)$/;

let last = null;
let aside = null;
// What a lesson leaves on the sliders is not the visitor's work.
let lent = null;

const identity = ({ scenario }) => JSON.stringify(scenario);

/** The scenario that was set aside, with the pins as they are now. */
function restore() {
  const pairs = (query, pins) => [...new URLSearchParams(query)].filter(([key]) => PINS.test(key) === pins);
  const query = new URLSearchParams([...pairs(aside.query, false), ...pairs(session.address().query, true)]);
  session.go(format({ path: "", query: query.toString() }));
}

function offer(words) {
  notify("aside", words, create("button", { type: "button", onclick: restore }, "Return to my scenario"));
}

on("reply", (reply) => {
  const [before, setter] = [last, reply.data.scenario_from];
  last = reply;
  const replaced = setter && before && before.path !== reply.path && identity(before) !== identity(reply);
  if (replaced && before.unsaved && identity(before) !== lent) {
    aside = before;
    offer(`This ${setter} sets up its own scenario, so yours is set aside.`);
  } else if (aside && identity(aside) === identity(reply)) {
    aside = null;
    notify("aside", null);
  } else if (aside && !setter && before.data.scenario_from) {
    offer(`The scenario is now the ${before.data.scenario_from}'s. Yours is set aside.`);
  } else if (setter && before && (before.path !== reply.path || before.query !== reply.query)) {
    // It would take up a phone's screen for the whole lesson.
    notify("aside", null);
  }
  if (setter === "lesson") lent = identity(reply);
});
