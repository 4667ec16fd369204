// On a phone, keeps R0, the verdict and a small graph at the top once they have been scrolled past.
// The elements themselves are pinned, by styles/explore.css, so whatever updates them still does.
import { on } from "../events.js";

const root = document.documentElement;
const phone = matchMedia("(max-width: 820px)");
// With less of the overview left on the screen, its sticky summary hides most of the graph.
const LEFT_IN_VIEW_PX = 230;

/** Pin or release the overview, according to how far the page is scrolled. */
function update() {
  const place = document.getElementById("overview")?.getBoundingClientRect();
  const pinned = Boolean(place) && phone.matches && place.top < 0 && place.bottom < LEFT_IN_VIEW_PX;
  if (pinned === root.hasAttribute("data-glance")) return;
  // Its place keeps its height, so that nothing moves under the finger.
  if (pinned) root.style.setProperty("--overview", `${place.height}px`);
  root.toggleAttribute("data-glance", pinned);
}

for (const type of ["scroll", "resize"]) addEventListener(type, update, { passive: true });
on("reply", update);
