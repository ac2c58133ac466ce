// What the signed-in areas share: the key, the tabs, and moving between pages without a reload.

import { addressWith, area, go, href } from "./address.js";
import { hub, key } from "./api.js";
import { setClock } from "./clock.js";
import { closeDialogs } from "./dialog.js";
import { button, el, fill, heading } from "./dom.js";
import { form, submit } from "./form.js";
import { leavePage } from "./live.js";
import { alert, explained } from "./messages.js";
import { disconnect } from "./socket.js";
import { may, me, readUser } from "./user.js";
import { t } from "./words.js";

const root = document.getElementById("workspace");
const base = hub.root + area;
let pages, turn;

// The operator may use everything, so it is spared the services that this hub is not used for.
const isListed = ({ title, needs, service }) =>
  title && may(needs) && (!service || !may("organisations") || service.split(" ").some((each) => hub.services.includes(each)));

function signIn(refusal) {
  turn = undefined;
  [leavePage, closeDialogs, disconnect, key.forget].forEach((step) => step());
  const fault = el("p.fault", { id: "key-fault", role: "alert" }, refusal && explained(refusal));
  const secret = el("input", { id: "key", type: "password", autocomplete: "off", "aria-describedby": fault.id });
  const remembering = el("input", { type: "checkbox" });
  function proceed() {
    if (!/^[!-~]+$/.test(secret.value.trim())) return fill(fault, t("Paste the key that the operator gave you."));
    key.keep(secret.value.trim(), remembering.checked);
    enter();
  }
  fill(root, heading(hub.title), form("card.padded.stack.narrow", proceed,
    el("div.field", el("label", { for: secret.id }, t("API key")), secret, fault),
    el("label.box", remembering, t("Remember it in this browser")),
    el("p.quiet", t("Otherwise the key is kept in this tab alone, until you close it.")),
    submit(t("Sign in")),
  ));
  secret.focus();
}

async function enter() {
  try {
    await Promise.all([readUser(), setClock()]);
  } catch (refusal) {
    if (key.get()) fill(root, heading(hub.title), alert(refusal), button("", t("Try again"), enter));
    return;
  }
  await showPage();
}

function findPage(path) {
  for (const page of pages) {
    const found = new RegExp(`^${page.path.replace(":id", "(\\d+)")}$`).exec(path);
    if (found) return [page, found[1]];
  }
  return [];
}

async function showPage() {
  const own = (turn = {});
  leavePage();
  closeDialogs();
  const listed = pages.filter(isListed);
  let [page, id] = findPage(location.pathname.slice(base.length).replace(/^\/|\/$/g, ""));
  if (page?.path === "" && !listed.includes(page) && listed.length) {
    history.replaceState(null, "", href((page = listed[0]).path));
  }
  const current = listed.findLast((each) => page?.path.startsWith(each.path));
  const tabs = listed.map((each) => el("a", { href: href(each.path), "aria-current": each === current && "page" }, each.title));
  const offline = el("p.alert", { id: "offline", role: "alert", hidden: true }, t("No connection. Reconnecting…"));
  const content = el("div.page", { "aria-busy": "true" });
  fill(root,
    el("div.bar", el("nav.tabs", { "aria-label": hub.title }, tabs), el("p.user", el("b", me.name), button("plain", t("Sign out"), () => signIn()))),
    el("div", offline, content),
  );
  const tab = tabs[listed.indexOf(current)];
  tab?.parentElement.scrollTo(tab.offsetLeft - tab.parentElement.clientWidth / 3, 0);
  showOtherLanguage();
  const refused = (title, text) => [heading(title), el("div.card", el("p.empty", text))];
  let drawn;
  if (!page) drawn = refused(t("Page not found"), t("Check the address."));
  else if (!may(page.needs)) drawn = refused(hub.title, t("This key has no access here. Ask the hub’s operator."));
  else drawn = await (async () => page.draw(id))().catch((error) => [heading(page.title ?? hub.title), alert(error)]);
  if (turn !== own) return;
  fill(content, drawn).ariaBusy = null;
  document.title = `${content.querySelector("h1").textContent} · Refhub`;
  (content.querySelector("[data-first]") ?? content.querySelector("h1")).focus({ preventScroll: true });
}

function showOtherLanguage() {
  const other = document.querySelector("a.language");
  other.href = addressWith({ lang: other.hreflang });
}

function followLink(event) {
  const url = event.target.closest("#workspace a[href], dialog a[href]");
  const isPlain = !(event.ctrlKey || event.metaKey || event.shiftKey || event.altKey);
  if (!isPlain || !url || url.hash || !`${url.pathname}/`.startsWith(`${base}/`)) return;
  event.preventDefault();
  go(url.href);
  scrollTo(0, 0);
}

// Each page has a `path`, which may hold `:id`, the query that it `needs`, and `draw`. One with a `title` has a tab.
export function start(own) {
  pages = own;
  // The demo prints links that sign in. Anywhere else, a link must not choose whose key one works with.
  const linked = new URLSearchParams(location.hash.slice(1)).get("key");
  if (linked) history.replaceState(null, "", location.pathname + location.search);
  if (linked && "demo" in hub) key.keep(linked);
  addEventListener("click", followLink);
  addEventListener("popstate", () => (location.hash.startsWith("#key=") ? location.reload() : !location.hash && turn && showPage()));
  addEventListener("addresschange", showOtherLanguage);
  addEventListener("keyrefused", ({ detail }) => key.get() && signIn(detail));
  addEventListener("connection", ({ detail }) => document.getElementById("offline")?.toggleAttribute("hidden", detail));
  showOtherLanguage();
  key.get() ? enter() : signIn();
}
