// Runs before the first paint, so that a dark or projector page never flashes the other look.
(() => {
  const prefersDark = matchMedia("(prefers-color-scheme: dark)");
  let chosen = {};
  try {
    chosen = JSON.parse(localStorage.getItem("tbdash.display")) ?? {};
  } catch {
    // Storage is refused in some embedded pages; the device's own look will do.
  }
  function apply() {
    const root = document.documentElement;
    root.dataset.theme = chosen.theme || (prefersDark.matches ? "dark" : "light");
    root.toggleAttribute("data-projector", Boolean(chosen.projector));
    dispatchEvent(new Event("display-changed"));
  }
  prefersDark.addEventListener("change", apply);
  addEventListener("display-chosen", ({ detail }) => {
    chosen = detail;
    apply();
  });
  apply();
})();
