// Writes the address bar, no more often than Safari allows: it throws after 100 writes in 30 s.
// A token bucket lets a burst through; after that the bar lags, and only the newest address is written.

const BURST = 30;
const REFILL_MS = 600;

let tokens = BURST;
let refill = null;
/** @type {{ href: string, asNewEntry: boolean } | null} */
let pending = null;

/**
 * @param {string} href A path and query, or a whole address.
 * @param {boolean} asNewEntry Whether Back should return to the address before it.
 */
export function writeAddress(href, asNewEntry) {
  pending = { href, asNewEntry: asNewEntry || Boolean(pending?.asNewEntry) };
  if (tokens > 0) flush();
}

/** Write the pending address, or keep it for the next refill if the browser refuses. */
function flush() {
  if ([location.href, location.pathname + location.search].includes(pending?.href)) pending = null;
  if (!pending) return;
  tokens--;
  refill ??= setInterval(addToken, REFILL_MS);
  try {
    history[pending.asNewEntry ? "pushState" : "replaceState"](null, "", pending.href);
    pending = null;
  } catch {
    tokens = 0;
  }
}

/** The timer runs only while the bucket is not full. */
function addToken() {
  tokens++;
  flush();
  if (tokens < BURST) return;
  clearInterval(refill);
  refill = null;
}

// Captured, so as to come before the listener that writes the address just arrived at.
addEventListener("popstate", () => (pending = null), true);
// A phone may never wake this tab again, and reloads it from its address.
document.addEventListener("visibilitychange", flush);
