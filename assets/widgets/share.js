// The Share dialog: the link, its QR code and an embed snippet.
import { format } from "../address.js";
import { create, delegate, on } from "../events.js";
import * as session from "../session.js";

const LOOPBACK = /^(localhost|.*\.localhost|127\.[\d.]+|0\.0\.0\.0|\[::1?\])$/;
const DENSE_CHARACTERS = 600;
const part = (name) => document.getElementById(`share-${name}`);

// What was made from an upload is not in this page's address. The address bar may lag.
const current = () => document.querySelector('main a[data-shown="upload"]')?.href ?? location.origin + format(session.address());

on("opened-share", fill);
// A value typed just before Share may yet be respelled or refused.
on("reply", () => document.getElementById("share").open && part("link").value !== current() && fill());

async function fill() {
  const address = current();
  part("qr").classList.toggle("dense", address.length > DENSE_CHARACTERS);
  part("link").value = address;
  part("loopback").hidden = !LOOPBACK.test(location.hostname);
  const frame = create("iframe", { title: "TB Scenarios", width: "100%", height: "720", loading: "lazy" });
  part("embed").value = frame.outerHTML.replace("<iframe", `<iframe src="${address.replaceAll("&", "&amp;").replaceAll('"', "%22")}"`);
  part("status").textContent = "";
  part("qr").hidden = true;
  try {
    const response = await fetch("qr.svg", { method: "POST", body: address });
    const content = await response.text();
    if (part("link").value !== address) return;
    if (!response.ok) part("status").textContent = `No QR code: ${content}`;
    else Object.assign(part("qr"), { src: `data:image/svg+xml,${encodeURIComponent(content)}`, hidden: false });
  } catch {
    part("status").textContent = "No QR code: the server cannot be reached.";
  }
}

delegate("click", "#share-copy", async () => {
  part("link").select();
  try {
    await navigator.clipboard.writeText(part("link").value);
    part("status").textContent = "Copied.";
  } catch {
    // The clipboard is closed to pages served over plain http, as in a classroom.
    part("status").textContent = document.execCommand("copy") ? "Copied." : "The link is selected: copy it from the box.";
  }
});
