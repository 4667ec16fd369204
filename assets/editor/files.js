// Model files on the visitor's own computer.
import { saveFile } from "../storage.js";

const WIDE = { "255,254": "utf-16le", "254,255": "utf-16be" };

/**
 * @param {File} file
 * @param {number} mostBytes
 * @returns {Promise<string>} Rejects with an error whose message is fit to show.
 */
export async function textOf(file, mostBytes) {
  // UTF-16 takes twice the room of the same text as the server gets it.
  if (file.size > 2 * mostBytes) throw new Error(`${file.name} is too large: an edited model may have at most ${mostBytes / 1024} KB of text.`);
  const bytes = new Uint8Array(await file.arrayBuffer());
  try {
    return new TextDecoder(WIDE[bytes.slice(0, 2).join()] ?? "utf-8", { fatal: true }).decode(bytes);
  } catch {
    throw new Error(`${file.name} is not UTF-8 text: save it again as UTF-8.`);
  }
}

/**
 * Save the text under a name that can be a model's id, and is not the id of one of ours.
 * @param {string} text
 * @param {string} key Of the model on the page.
 */
export function download(text, key) {
  const name = key.startsWith("edited.") ? "my-model" : `my-${key.split(".").at(-1)}`.slice(0, 40);
  const address = URL.createObjectURL(new Blob([text], { type: "application/toml" }));
  saveFile(`${name}.toml`, address);
  setTimeout(() => URL.revokeObjectURL(address), 60000);
}
