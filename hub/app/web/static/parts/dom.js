// Making elements. A string child is always text: nothing here parses HTML.

// el("td.figure", { scope: "row" }, "text", child). The attributes may be left out.
export function el(tag, ...children) {
  const [name, ...classes] = tag.split(".");
  const element = document.createElement(name);
  if (classes.some(Boolean)) element.className = classes.join(" ").trim();
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) element.addEventListener(key.slice(2), value);
    else if (value != null && value !== false) element.setAttribute(key, value === true ? "" : value);
  }
  return fill(element, children);
}

// Lists are flattened, and what is null, false or empty is left out.
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(Boolean));
  return element;
}

// A double click's second half is ignored: by then it may be over a button that the first one opened.
export function button(kind, label, onClick, attributes = {}) {
  const onclick = (event) => event.detail < 2 && onClick(event);
  return el(`button.${kind}`, { type: "button", onclick, ...attributes }, label);
}

let lastId = 0;
export const newId = () => `e${++lastId}`;

export const toolbar = (...buttons) => el("div.toolbar", buttons);
export const heading = (title, ...buttons) => el("div.heading", el("h1", { tabindex: -1 }, title), toolbar(buttons));
export const section = (title, content, ...buttons) =>
  el("section", el("div.heading", el("h2", title), toolbar(buttons)), content);

// Pairs of a label and a value.
export const facts = (pairs) =>
  el("dl.facts", pairs.filter(Boolean).map(([label, value]) => el("div", el("dt", label), el("dd", value))));

export function save(name, blob) {
  const href = URL.createObjectURL(blob);
  el("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
