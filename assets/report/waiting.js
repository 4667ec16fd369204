// Stands in for a report that has become a job: see tbdash/web/jobs/overflow.py.
import { sentenceOf } from "../http.js";
import { awaitPage } from "../queue.js";

const accepted = new Response(document.body.dataset.accepted, { status: 202 });
const response = await awaitPage(accepted, new AbortController().signal);
if (response.ok) {
  // In place, so that the address stays the report's own.
  const report = await response.text();
  document.open();
  document.write(report);
  document.close();
} else {
  document.querySelector("main").textContent = (await sentenceOf(response)) || "The server could not do this. Reload the page to try again.";
}
