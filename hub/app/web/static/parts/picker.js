// A box that offers matches as one types: ARIA's combobox with a list.

import { el, fill, newId } from "./dom.js";
import { t } from "./words.js";

const PAUSE_MS = 150;

export function picker(choices, initial) {
  const list = el("ul.options", { id: newId(), role: "listbox", hidden: true, "aria-label": t("Matches") });
  const input = el("input", {
    role: "combobox", autocomplete: "off", "aria-autocomplete": "list", "aria-controls": list.id, "aria-expanded": "false",
  });
  let [value, options, active, pause, note] = [initial, [], -1];
  input.value = initial ?? "";
  if (initial && !choices.isOpen) {
    const name = (found) => value === initial && (input.value = found.find(([each]) => each === initial)?.[1] ?? initial);
    choices.search("", 1000).then(name, () => {});
  }

  function show(isShown) {
    list.hidden = !isShown;
    input.ariaExpanded = String(isShown);
    if (!isShown) activate(-1);
  }

  function activate(index) {
    active = index;
    options.forEach((_, each) => (list.children[each].ariaSelected = String(each === index)));
    const option = options[index] && list.children[index];
    option ? input.setAttribute("aria-activedescendant", option.id) : input.removeAttribute("aria-activedescendant");
    option?.scrollIntoView({ block: "nearest" });
  }

  function choose(index) {
    [value, input.value, note] = options[index];
    show(false);
    input.dispatchEvent(new Event("change", { bubbles: true }));
  }

  async function offer() {
    const text = input.value;
    // A value that is chosen already is no search: the others are wanted.
    const found = await choices.search(value ? "" : text.trim()).catch(() => []);
    if (text !== input.value || document.activeElement !== input) return;
    options = found.filter(([each]) => each);
    const items = options.map(([, label, note], index) =>
      el("li", { id: newId(), role: "option", onclick: () => choose(index) }, label, " ", note && el("small", note)),
    );
    fill(list, items.length ? items : el("li.quiet", { role: "option", "aria-disabled": "true" }, choices.isExact ? t("Type its INN, or its whole name.") : t("Nothing matches.")));
    show(options.length > 0 || !choices.isOpen);
    activate(text && !value && !choices.isOpen && options.length ? 0 : -1);
  }

  const KEYS = {
    ArrowDown: () => (list.hidden ? offer() : activate(Math.min(active + 1, options.length - 1))),
    ArrowUp: () => activate(Math.max(active - 1, 0)),
    Enter: () => choose(active),
    Escape: () => show(false),
  };
  input.addEventListener("keydown", (event) => {
    if (event.key === "Tab" && active >= 0) choose(active);
    const isIdle = (event.key === "Enter" && active < 0) || (event.key !== "ArrowDown" && list.hidden);
    if (isIdle || !(event.key in KEYS)) return;
    event.preventDefault();
    KEYS[event.key]();
  });
  input.addEventListener("input", () => {
    value = undefined;
    show(false);
    clearTimeout(pause);
    pause = setTimeout(offer, PAUSE_MS);
  });
  input.addEventListener("click", offer);
  input.addEventListener("blur", () => show(false));
  // The box must keep the focus, or the list would be gone before the click.
  list.addEventListener("mousedown", (event) => event.preventDefault());

  return {
    input,
    element: el("div.picker", input, list),
    read: () => (choices.isOpen ? input.value.trim() || undefined : value),
    shown: () => [input.value, !choices.isOpen && [" ", el("small", note)]],
    fault: () => !choices.isOpen && input.value.trim() && !value && t("Pick one from the list."),
  };
}
