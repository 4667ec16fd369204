// A lesson, or a paper on another model, sets up its own scenario. The visitor's is set aside,
// and offered back on the way in and on the way out.
import { format } from "../address.js";
import { on } from "../events.js";
import { notify, offerReturn } from "../notices.js";
import * as session from "../session.js";
import { keep, recall } from "../storage.js";

const PINS = /^(baseline|pin\..*)$/;

// `aside` is the visitor's scenario, and `lent` the last one that a lesson or paper left in its place.
let { aside, lent } = recall("aside", {}, "sessionStorage");
let before = null;

/** The scenario that was set aside, with the pins as they are now. */
function restore() {
  const pairs = (query, pins) => [...new URLSearchParams(query)].filter(([key]) => PINS.test(key) === pins);
  const query = new URLSearchParams([...pairs(aside.query, false), ...pairs(session.address().query, true)]);
  session.go(format({ path: session.reply().data.scenario_from ? "" : session.address().path, query: query.toString() }));
}

const offer = (words) => offerReturn("aside", words, restore);

on("reply", ({ path, query, scenario, unsaved, data }) => {
  // Even if a pin holds it, another scenario on the sliders would change the comparison.
  const matters = unsaved || [...new URLSearchParams(query).keys()].some((key) => PINS.test(key));
  const now = { path, query, matters, identity: JSON.stringify(scenario) };
  const lender = data.scenario_from;
  const replaced = Boolean(lender && before) && before.path !== path && before.identity !== now.identity;
  if (replaced && !aside && before.matters && before.identity !== lent) {
    aside = before;
    offer(`This ${lender} sets up its own scenario, so yours is set aside.`);
  } else if (aside && (now.identity === aside.identity || (!lender && now.identity !== lent))) {
    // It is back, or the visitor has begun something new.
    aside = null;
    notify("aside", null);
  } else if (aside && (!lender || data.lesson_is_over) && before?.path !== path) {
    offer("Your own scenario is still set aside.");
  } else if (lender && before && (before.path !== path || before.query !== query)) {
    // It would take up a phone's screen for the whole lesson.
    notify("aside", null);
  }
  if (lender === "lesson" || (lender && aside)) lent = now.identity;
  before = now;
  keep("aside", aside || lent ? { aside, lent } : null, "sessionStorage");
});
