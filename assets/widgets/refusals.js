// Says so when the server refuses a request or fails on it.
import { on } from "../events.js";
import { sentenceOf } from "../http.js";
import { notify } from "../notices.js";

const SENTENCES = {
  400: "The server did not understand this page; it may have been updated. Reload the page.",
  413: "This is more data than the server accepts. Try a smaller file.",
  500: "This failed because of a fault in the dashboard. Go back, or try other settings.",
};

on("call-refused", async (response) => {
  const { status } = response;
  notify("refusal", SENTENCES[status] ?? ((await sentenceOf(response)) || `The server refused this (HTTP ${status}). Reload the page.`));
});

on("reply", () => notify("refusal", null));
