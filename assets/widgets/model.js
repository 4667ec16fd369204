// Loads the editor when the Model page is shown, and warns in Share when a link cannot hold an edited model.
import { create, on } from "../events.js";
import { absentFiles } from "../model-files.js";
import * as session from "../session.js";

const NOT_LOADED = "The editor could not be loaded. Check your connection, and reload the page.";

on("reply", async ({ data }) => {
  if (!data.editor) return;
  const editor = await import("../editor/editor.js").catch(() => null);
  if (editor) editor.follow();
  else document.getElementById("editor")?.replaceChildren(create("p", { className: "warning" }, NOT_LOADED));
});

on("opened-share", () => {
  document.getElementById("share-too-large")?.remove();
  if (!absentFiles(session.address().query).length) return;
  const page = create("a", { href: `./model?${session.address().query}` }, "download its file on the Model page");
  page.dataset.page = "model";
  const words = ["An edited model is too large for this link, which will work only in this browser. To share the model, ", page, ", or publish it from Export."];
  document.getElementById("share-loopback").before(create("p", { id: "share-too-large", className: "warning" }, ...words));
});
