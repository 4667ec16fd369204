// How the modules talk to each other.
//   "address"  the address changed, before any reply
//   "reply"    the server's answer for the current address is on the page
//   "sliders-added"  a fold has got its sliders, which have no values yet: the reply on the page
//   "hold"     a slider is held at a new value: { name, value }
//   "previewed"  the browser has solved the held values: { r0, scenario }
//   "call-failed"  a job's request got no answer: its URL
//   "call-refused"  the server refused a request: its `Response`
//   "upload-cancelled"  Cancel was pressed while an attachment was being sent: its name
//   "graph-click"  a point of a graph was clicked: { id, point }
const bus = new EventTarget();

export const emit = (name, detail) => bus.dispatchEvent(new CustomEvent(name, { detail }));
export const on = (name, listener) => bus.addEventListener(name, ({ detail }) => listener(detail));

/** Listen on behalf of every element that matches, now or later. */
export function delegate(type, selector, listener) {
  const matching = (event) => {
    const element = event.target.closest?.(selector);
    if (element) listener(element, event);
  };
  document.addEventListener(type, matching, true);
}

/** Whether a click on a link is for the browser to follow, as into a new tab. */
export const opensElsewhere = (event) => event.ctrlKey || event.metaKey || event.shiftKey || event.altKey;

/** Build an element. Text goes in as text, never as markup. */
export function create(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}
