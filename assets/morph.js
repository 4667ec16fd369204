// Brings an element's content in line with new markup while keeping focus, scroll and open folds.
// An element with `data-own` belongs to a script: it is left alone until that value changes.

export const morph = (element, markup) => morphChildren(element, parsed(markup));

/** The same for markup of the element itself, with its attributes. */
export const morphInto = (element, markup) => morphNode(element, parsed(markup).firstElementChild);

const parsed = (markup) => Object.assign(document.createElement("template"), { innerHTML: markup }).content;

function identity(node) {
  if (node.nodeType !== Node.ELEMENT_NODE) return node.nodeName;
  // A card is known by the graph or job in it, so that neither is rebuilt when another appears.
  const held = node.matches("section") ? node.querySelector("[data-graph], [data-job]")?.id : "";
  return [node.nodeName, node.id, node.classList[0], node.dataset.key, node.dataset.own, held].join(" ");
}

function morphChildren(element, wanted) {
  const spare = new Map();
  for (const child of element.childNodes) {
    const key = identity(child);
    spare.set(key, [...(spare.get(key) ?? []), child]);
  }
  const pairs = [...wanted.childNodes].map((child) => [child, spare.get(identity(child))?.shift()]);
  for (const unused of [...spare.values()].flat()) unused.remove();
  pairs.forEach(([child, existing], index) => {
    if (existing) morphNode(existing, child);
    const node = existing ?? child;
    if (element.childNodes[index] !== node) element.insertBefore(node, element.childNodes[index] ?? null);
  });
}

function morphNode(node, wanted) {
  if (node.nodeType !== Node.ELEMENT_NODE) {
    if (node.nodeValue !== wanted.nodeValue) node.nodeValue = wanted.nodeValue;
    return;
  }
  if (node.hasAttribute("data-own")) return;
  if (node.matches("details:not([data-key])")) wanted.open = node.open;
  const { value, checked } = wanted;
  const beingTyped = node.matches("[data-typing]");
  for (const name of node.getAttributeNames()) {
    if (!wanted.hasAttribute(name) && !(beingTyped && /data-typing|aria-invalid/.test(name))) node.removeAttribute(name);
  }
  for (const attribute of wanted.attributes) {
    if (node.getAttribute(attribute.name) !== attribute.value) node.setAttribute(attribute.name, attribute.value);
  }
  morphChildren(node, wanted);
  if (node.matches("input[type=checkbox], input[type=radio]")) node.checked = checked;
  else if (node.matches("select, input[data-key]") && !beingTyped) node.value = value;
}
