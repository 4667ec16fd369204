// A browser never asks again for a module that a bad connection dropped, and the painted page would only look alive.
addEventListener("error", ({ target }) => {
  if (target.type !== "module") return;
  const notice = Object.assign(document.createElement("p"), { textContent: "Part of this page did not arrive, so its controls may not work." });
  const reload = Object.assign(document.createElement("button"), { type: "button", textContent: "Reload" });
  reload.onclick = () => location.reload();
  notice.dataset.testid = "notice";
  document.getElementById("notices").replaceChildren(notice, reload);
}, true);
