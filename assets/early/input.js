// The page is painted before its modules run. What the visitor does meanwhile is kept, and replayed once they listen.
(() => {
  const started = new AbortController();
  const options = { capture: true, signal: started.signal };
  /** @type {Map<HTMLInputElement, { value: string, checked: boolean, types: Set<string> }>} */
  const edits = new Map();
  let clicked = null;

  for (const type of ["input", "change"]) {
    addEventListener(type, (event) => {
      const { target } = event;
      event.stopImmediatePropagation();
      // A slider that moves again after a change is being held once more.
      const types = type === "input" ? new Set([type]) : new Set(["input", type]);
      edits.set(target, { value: target.value, checked: target.checked, types });
    }, options);
  }

  addEventListener("click", (event) => {
    const control = event.target.closest?.("a[data-page], a[data-go], button:not(#notices *), summary");
    if (!control || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    event.stopImmediatePropagation();
    clicked = control;
  }, options);

  addEventListener("session-started", () => {
    started.abort();
    for (const [control, { value, checked, types }] of edits) {
      if (control.type !== "file") Object.assign(control, { value, checked });
      for (const type of types) control.dispatchEvent(new Event(type, { bubbles: true }));
    }
    clicked?.click();
  }, options);
})();
