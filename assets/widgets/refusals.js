// Says so when the server refuses a request or fails on it. Dash only writes to the console.
import { on } from "../events.js";
import { notify } from "../notices.js";

const SENTENCES = {
  400: "The server did not understand this page; it may have been updated. Reload the page.",
  413: "This is more data than the server accepts. Try a smaller file.",
  500: "This failed because of a fault in the dashboard. Go back, or try other settings.",
};

new PerformanceObserver((list) => {
  for (const { name, responseStatus } of list.getEntries()) {
    if (name.includes("_dash-update-component") && responseStatus in SENTENCES) notify("refusal", SENTENCES[responseStatus]);
  }
}).observe({ type: "resource" });

on("reply", () => notify("refusal", null));
