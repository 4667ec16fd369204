// The Export dialog: see tbdash/web/components/export_menu.py and pages/downloads.py.
import { showActivity } from "../activity.js";
import { format, parse, withEdits } from "../address.js";
import { create, delegate, on } from "../events.js";
import { sentenceOf } from "../http.js";
import { withFiles } from "../model-files.js";
import { awaitJob, RESPOND_ASYNC, showProgress } from "../queue.js";
import * as session from "../session.js";
import { saveFile } from "../storage.js";

// Enough for the server to see that a file is over its limit.
const MOST_BYTES = 2 ** 20;
const SLOW_MS = 1000;
const dialog = document.getElementById("export");
const part = (name) => document.getElementById(`export-${name}`);
const downloads = create("div", { className: "stack", role: "status" });
part("status").before(downloads);

/** A page may show a scenario that is not on the sliders, as Countries does. That one is exported. */
function addressOf(path) {
  const own = withFiles(session.address().query);
  const shown = document.querySelector("main a[data-shown]");
  if (!shown) return format({ path, query: own });
  return format(withEdits({ path, query: withFiles(parse(shown.href).query) }, { name: new URLSearchParams(own).get("name") }));
}

function pointLinks() {
  const ticked = [...dialog.querySelectorAll("[data-export-option]:checked")];
  const options = ticked.map((box) => `&csv.${box.dataset.exportOption}=1`).join("");
  for (const link of dialog.querySelectorAll("[data-export]")) {
    link.href = addressOf(link.dataset.export);
    if (link.dataset.export === "export/csv") link.search += options;
  }
}

/** Runs `use` on the server's response, or says in the dialog why there is none. */
async function ask(address, { signal = new AbortController().signal, onProgress, ...options }, use) {
  part("status").textContent = "";
  try {
    const response = await awaitJob(await fetch(address, { ...options, signal, headers: RESPOND_ASYNC }), signal, onProgress);
    if (response.ok) await use(response);
    else part("status").textContent = await refusal(response);
  } catch {
    part("status").textContent = signal.aborted ? "Cancelled." : "The server cannot be reached, or the file cannot be read. Try again.";
  }
}

async function refusal(response) {
  const sentence = await sentenceOf(response);
  if (!sentence) return "The server could not do this. Try again.";
  return response.status === 400 ? `This cannot be exported: ${sentence}` : sentence;
}

function showProgram() {
  if (!dialog.open || !part("python").open) return;
  const address = addressOf("export/py");
  ask(address, {}, async (response) => {
    const program = await response.text();
    if (address === addressOf("export/py")) part("python").querySelector("textarea").value = program;
  });
}

function fileName(response) {
  const header = response.headers.get("Content-Disposition");
  const [, encoded] = header.match(/filename\*=UTF-8''([^;]+)/) ?? header.match(/filename="?([^";]+)/);
  return decodeURIComponent(encoded);
}

on("address", pointLinks);

on("reply", ({ query }) => {
  const box = dialog.querySelector("[data-key=name]:not([data-typing])");
  if (box) box.value = new URLSearchParams(query).get("name") ?? "";
});

on("opened-export", () => {
  part("status").textContent = "";
  pointLinks();
  showProgram();
});
delegate("toggle", "#export-python", showProgram);
delegate("change", "[data-export-option]", pointLinks);

// Fetched rather than followed, so that a refusal is shown and not saved as the file.
delegate("click", "[data-export][download]", async (link, event) => {
  event.preventDefault();
  if (link.hasAttribute("aria-busy")) return;
  const cancelled = new AbortController();
  let activity;
  const show = () => (activity ??= showActivity(link.textContent, () => cancelled.abort(), downloads));
  // Not at once: the line moves the buttons, and most files are there before it could be read.
  const timer = setTimeout(show, SLOW_MS);
  link.setAttribute("aria-busy", "true");
  await ask(link.href, { signal: cancelled.signal, onProgress: (share) => showProgress(show(), link.textContent, share) }, async (response) => {
    const saved = URL.createObjectURL(await response.blob());
    saveFile(fileName(response), saved);
    setTimeout(() => URL.revokeObjectURL(saved), 60000);
  });
  if (downloads.contains(document.activeElement)) link.focus();
  clearTimeout(timer);
  activity?.end();
  link.removeAttribute("aria-busy");
});

delegate("click", "#export-open", () => part("file").click());

delegate("change", "#export-file", async (chooser) => {
  const [file] = chooser.files;
  if (!file) return;
  await ask("export/open", { method: "POST", body: file.slice(0, MOST_BYTES) }, async (response) => {
    const { query, refused } = await response.json();
    if (refused) return (part("status").textContent = `${file.name}: ${refused}`);
    dialog.close();
    session.go(format({ path: session.address().path, query }));
  });
  // Or choosing the same file again, once it is mended, would be no change.
  chooser.value = "";
});
