// What stays in the visitor's browser. Embedded pages may be refused storage, so it may fail.
export function recall(key, fallback, place = "localStorage") {
  try {
    return JSON.parse(window[place].getItem(`tbdash.${key}`)) ?? fallback;
  } catch {
    return fallback;
  }
}

export function keep(key, value, place = "localStorage") {
  try {
    if (value === null) window[place].removeItem(`tbdash.${key}`);
    else window[place].setItem(`tbdash.${key}`, JSON.stringify(value));
  } catch {
    // The page works without it; the choice just does not outlive the tab.
  }
}

export function saveFile(name, address) {
  Object.assign(document.createElement("a"), { href: address, download: name }).click();
}
