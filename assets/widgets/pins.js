// The Pin button: see tbdash/web/components/pins.py.
import { delegate, on } from "../events.js";
import * as session from "../session.js";

let waiting = false;

function pin() {
  const edits = document.querySelector("[data-pin]")?.dataset.pin;
  if (edits) session.edit(JSON.parse(edits), "confirm");
}

// Until the reply to an edit is in, the button still holds the scenario from before it.
delegate("click", ".pinning button", () => {
  waiting = !session.isSettled();
  if (!waiting) pin();
});

on("reply", () => {
  if (waiting) queueMicrotask(pin);
  waiting = false;
});
