// Files that are dropped, chosen or pasted: see tbdash/web/components/upload.py. They last as long as the tab.
import { delegate, on } from "../events.js";
import * as session from "../session.js";

const BOX = "[data-upload]";
const STORED = "tbdash.upload.";
const held = new Map();
// The latest file given to each box, so that a slow one cannot overtake it.
const latest = new Map();
// What each box held before its latest file, for Cancel.
const previous = new Map();

const megabytes = (bytes) => `${Math.round(bytes / 2 ** 20)} MB`;
const refuse = (box, text) => (box.querySelector("[data-refusal]").textContent = text);
const table = (text, name) => new File([text], name);

function hold(name, text) {
  if (text === null) held.delete(name);
  else held.set(name, text);
  try {
    sessionStorage.removeItem(STORED + name);
    if (text !== null) sessionStorage.setItem(STORED + name, text);
  } catch {
    // With no room or no permission, the file just does not outlive a reload.
  }
  session.attach(name, text);
}

/** Choices about one file say nothing about the next. Those in a link wait for their file. */
function replace(name, text) {
  const pairs = new URLSearchParams(session.address().query);
  const keys = [...pairs.keys()].filter((key) => key.startsWith(`view.${name}.`));
  previous.set(name, { text: held.get(name) ?? null, choices: keys.map((key) => [key, pairs.getAll(key)]) });
  if (held.has(name) && keys.length) session.edit(Object.fromEntries(keys.map((key) => [key, null])), "replace");
  hold(name, text);
}

async function packed(file) {
  const isGzip = new Uint8Array(await file.slice(0, 2).arrayBuffer()).join() === "31,139";
  const asItIs = isGzip || !window.CompressionStream;
  const blob = asItIs ? file : await new Response(file.stream().pipeThrough(new CompressionStream("gzip"))).blob();
  return new Promise((resolve, reject) => {
    const reader = Object.assign(new FileReader(), { onload: () => resolve(reader.result.split(";base64,")[1] ?? ""), onerror: reject });
    reader.readAsDataURL(blob);
  });
}

async function take(box, file) {
  if (!box || !file) return;
  const { upload: name, mostPacked, mostUnpacked } = box.dataset;
  const advice = "Keep only the rows that you need, or use the tbdash command.";
  latest.set(name, file);
  if (file.size > mostUnpacked) return refuse(box, `${file.name} is larger than the page's limit of ${megabytes(mostUnpacked)}. ${advice}`);
  const content = await packed(file).catch(() => null);
  if (latest.get(name) !== file) return;
  if (content === null) return refuse(box, `${file.name} cannot be opened. If it is a folder, choose a file in it.`);
  const others = [...held].reduce((sum, [other, text]) => sum + (other === name ? 0 : text.length), 0);
  if (((others + content.length) * 3) / 4 > mostPacked) {
    return refuse(box, `With ${file.name}, this tab's files would pass the limit of ${megabytes(mostPacked)} when compressed. ${advice}`);
  }
  refuse(box, "");
  replace(name, `${encodeURIComponent(file.name)}:${content}`);
}

function takeText(box, text) {
  if (text.trim()) take(box, table(text, "pasted cells"));
  else refuse(box, "Paste some cells first.");
}

/** The box under an event, or else the page's first. */
const boxFor = ({ target }) => target.closest?.(BOX) ?? document.querySelector(BOX);
const unmark = () => document.querySelector("[data-dropping]")?.removeAttribute("data-dropping");

delegate("click", `${BOX} [data-choose]`, (button) => button.closest(BOX).querySelector("input[type=file]").click());
delegate("click", `${BOX} [data-read]`, (button) => takeText(button.closest(BOX), button.closest(BOX).querySelector("textarea").value));

delegate("click", `${BOX} [data-example]`, (button) => {
  const box = button.closest(BOX);
  box.querySelector("[data-choose]").focus();
  take(box, table(button.dataset.example, "an example, made up from the model"));
});

delegate("click", `${BOX} [data-remove]`, (button) => {
  const box = button.closest(BOX);
  box.querySelector("textarea").value = "";
  box.querySelector("[data-choose]").focus();
  latest.delete(box.dataset.upload);
  refuse(box, "");
  replace(box.dataset.upload, null);
});

delegate("change", `${BOX} input[type=file]`, (input) => {
  take(input.closest(BOX), input.files[0]);
  // So that choosing the same file again, after editing it, counts as a change.
  input.value = "";
});

document.addEventListener("dragover", (event) => {
  if (!boxFor(event) || !event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  unmark();
  boxFor(event).toggleAttribute("data-dropping", true);
});

document.addEventListener("dragleave", unmark);

document.addEventListener("drop", (event) => {
  unmark();
  if (!boxFor(event) || !event.dataTransfer.files.length) return;
  event.preventDefault();
  take(boxFor(event), event.dataTransfer.files[0]);
});

document.addEventListener("paste", (event) => {
  if (!boxFor(event) || event.target.closest?.("input, textarea, dialog")) return;
  // A spreadsheet also puts a picture of the cells on the clipboard, so text comes first.
  const text = event.clipboardData.getData("text/plain");
  if (text.trim().includes("\n")) takeText(boxFor(event), text);
  else take(boxFor(event), event.clipboardData.files[0]);
});

on("upload-cancelled", (name) => {
  const { text = null, choices = [] } = previous.get(name) ?? {};
  previous.delete(name);
  session.edit(Object.fromEntries(choices), "replace");
  hold(name, text);
});

on("reply", ({ data }) => {
  for (const [name, text] of Object.entries(data.uploads ?? {})) queueMicrotask(() => hold(name, text));
});

try {
  for (const [key, text] of Object.entries(sessionStorage)) if (key.startsWith(STORED)) hold(key.slice(STORED.length), text);
} catch {
  // An embedded page may be refused storage.
}
