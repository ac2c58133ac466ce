// Modal dialogs, and the one that confirms an act.

import { button, el, facts, fill, newId, toolbar } from "./dom.js";
import { twinOf } from "./live.js";
import { alert, report } from "./messages.js";
import { t } from "./words.js";

// The focus starts on the title, so that a key still held down confirms nothing.
export function openDialog(title, content, kind = "") {
  const [opener, id] = [document.activeElement, newId()];
  const closing = button("link.close", "×", () => dialog.close(), { "aria-label": t("Close") });
  const dialog = el(`dialog.${kind}`, { "aria-labelledby": id }, el("div.heading", el("h2", { id, tabindex: -1, autofocus: true }, title), closing), content);
  dialog.addEventListener("close", () => {
    dialog.remove();
    if (!opener.isConnected && !document.querySelector("dialog")) (twinOf(opener) ?? document.querySelector("h1"))?.focus();
  });
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

export const closeDialogs = () => [...document.querySelectorAll("dialog")].reverse().forEach((each) => each.close());

// Whatever is asked for while the first call runs is dropped.
export function once(holder, run) {
  return async () => {
    if (holder().ariaBusy) return;
    holder().ariaBusy = "true";
    await run().finally(() => (holder().ariaBusy = null));
  };
}

export const subject = (about) => about?.length > 0 && el("div.subject", facts(about));

// It stays open if `run` fails, with the reason, so that the same act can be tried again.
// `about` says what is acted on, and `pairs` what is done with it.
export function confirm(title, pairs, run, about = []) {
  const fault = el("div");
  const proceed = once(() => dialog, async () => {
    if (dialog.open) await run(dialog).then(() => dialog.close(), (error) => (dialog.open ? fill(fault, alert(error)) : report(error)));
  });
  const buttons = toolbar(button("", t("Confirm"), proceed), button("plain", t("Back"), () => dialog.close()));
  const content = [el("p.quiet", t("Check this before you confirm.")), subject(about), facts(pairs), fault, buttons];
  const dialog = openDialog(title, content, "confirmation");
}
