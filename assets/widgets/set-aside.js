// A lesson, or a paper on another model, sets up its own scenario. The visitor's is set aside,
// and offered back on the way in and on the way out. A button that puts a fit or a country on the
// sliders does the same, but its offer lasts only until that scenario is changed.
import { format } from "../address.js";
import { create, delegate, on, opensElsewhere } from "../events.js";
import { notify } from "../notices.js";
import * as session from "../session.js";
import { keep, recall } from "../storage.js";

const PINS = /^(baseline|pin\..*)$/;

// `aside` is the visitor's scenario, and `lent` the last one that a lesson or paper left in its place.
let { aside, lent } = recall("aside", {}, "sessionStorage");
let before = null;
let pressed = false;

/** The scenario that was set aside, with the pins as they are now, unless a button brought those. */
function restore() {
  const pairs = (query, pins) => [...new URLSearchParams(query)].filter(([key]) => PINS.test(key) === pins);
  const query = new URLSearchParams([...pairs(aside.query, false), ...pairs(aside.byButton ? aside.query : session.address().query, true)]);
  session.go(format({ path: session.reply().data.scenario_from ? "" : session.address().path, query: query.toString() }));
}

const offer = (words) => notify("aside", words, create("button", { type: "button", onclick: restore }, "Return to my scenario"));

delegate("click", "a[data-replaces]", (_, event) => (pressed ||= !opensElsewhere(event)));
delegate("change", "input[data-replaces]", () => (pressed = true));

on("reply", ({ path, query, scenario, unsaved, data }) => {
  // Even if a pin holds it, another scenario on the sliders would change the comparison.
  const matters = unsaved || [...new URLSearchParams(query).keys()].some((key) => PINS.test(key));
  const now = { path, query, unsaved, matters, identity: JSON.stringify(scenario) };
  const lender = data.scenario_from;
  const changed = Boolean(before) && before.identity !== now.identity;
  // It is back, or the visitor has begun something new.
  if (aside && (aside.byButton ? changed || pressed : now.identity === aside.identity || (!lender && now.identity !== lent))) {
    aside = null;
    notify("aside", null);
  }
  if (changed && !aside && (pressed ? before.unsaved : lender && before.path !== path && before.matters && before.identity !== lent)) {
    aside = { ...before, byButton: pressed };
    offer(pressed ? "Another scenario has taken the place of yours on the sliders." : `This ${lender} sets up its own scenario, so yours is set aside.`);
  } else if (aside && !aside.byButton) {
    if ((!lender || data.lesson_is_over) && before?.path !== path) offer("Your own scenario is still set aside.");
    // It would take up a phone's screen for the whole lesson.
    else if (lender && before && (before.path !== path || before.query !== query)) notify("aside", null);
  }
  if (lender === "lesson" || (lender && aside && !aside.byButton)) lent = now.identity;
  before = now;
  pressed = false;
  keep("aside", aside || lent ? { aside, lent } : null, "sessionStorage");
});
