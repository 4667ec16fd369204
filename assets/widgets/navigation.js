// Links between pages, which carry the scenario along and need no reload.
import { format } from "../address.js";
import { delegate, on, opensElsewhere } from "../events.js";
import * as session from "../session.js";

on("address", ({ query }) => {
  for (const link of document.querySelectorAll("a[data-page]")) link.href = format({ path: link.dataset.page, query });
});

delegate("click", "a[data-page], a[data-go]", (link, event) => {
  if (opensElsewhere(event)) return;
  event.preventDefault();
  link.closest("dialog")?.close();
  // A page may have a better way into another than its tab, as Countries has into Targets.
  const instead = "page" in link.dataset && document.querySelector(`main a[data-instead-of="${CSS.escape(link.dataset.page)}"]`);
  if (instead) instead.click();
  else session.go(link.href);
});

delegate("click", "[data-skip]", () => document.querySelector("main").focus());

let lastPath = null;
on("reply", ({ path }) => {
  // A link that was followed may have gone with the old page, and the keyboard's place with it.
  if (lastPath !== null && path !== lastPath && document.activeElement === document.body) {
    document.querySelector("main").focus({ preventScroll: true });
  }
  lastPath = path;
});
