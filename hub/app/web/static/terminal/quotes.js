// Live best prices, and the depth of one instrument.

import { actButton, actForm } from "../parts/acts.js";
import { button, el, fill, heading, section } from "../parts/dom.js";
import { figure, percent } from "../parts/figures.js";
import { every, follow, redraw, untilLeft } from "../parts/live.js";
import { report } from "../parts/messages.js";
import { query } from "../parts/schema.js";
import { may } from "../parts/user.js";
import { nameOf, t } from "../parts/words.js";
import { ownQuotes } from "./own-quotes.js";

const ROWS = 100;
const SESSION_MS = 5000;
const PAUSE_MS = 200;
const BEST = "code bid ask bidQuantity askQuantity";
const YIELDS = "bidYield askYield yieldAssumed";

const yieldNote = (value, isAssumed) => value != null && [" ", el(isAssumed ? "span.yield.assumed" : "span.yield", percent(value))];

const priceCells = (quote, quantityKind = "") => [
  el(`td.figure.quiet.${quantityKind}`, figure(quote.bidQuantity)),
  ...["bid", "ask"].map((side) => el(`td.figure.${side}`, figure(quote[side], 2), yieldNote(quote[`${side}Yield`], quote.yieldAssumed))),
  el(`td.figure.quiet.${quantityKind}`, figure(quote.askQuantity)),
];

function pricesCard(kind, body, empty, quantityKind, ...first) {
  const head = ["quantity", "bid", "ask", "quantity"].map((name) => el(`th.figure.${name === "quantity" ? quantityKind : ""}`, { scope: "col" }, nameOf(name)));
  return el(`div.card.${kind}`, { tabindex: 0 }, el("table", el("thead", el("tr", first, head)), body), el("p.empty.if-none", empty));
}

// A restricted instrument is listed for all, and its prices are for some.
async function watchable(search) {
  const { nodes } = await query("instruments", { search, first: ROWS }, "nodes { code restricted issuerName kind }");
  const allowed = await Promise.all(nodes.map(({ code, restricted }) => !restricted || query("quotes", { codes: [code] }, "code").catch(() => false)));
  return nodes.filter((_, index) => allowed[index]);
}

function sessionState() {
  const state = el("p.status");
  const show = ({ isOpen }) => fill(state, el(isOpen ? "span.session.open" : "span.session", isOpen ? t("Live") : t("The market is closed")));
  const read = () => query("boardSession", {}, "isOpen").then(show, () => {});
  every(SESSION_MS, read);
  read();
  return state;
}

export function quotes() {
  const [best, depth, title] = [el("tbody", { id: "best" }), el("tbody", { id: "depth" }), el("small")];
  const search = el("input", { type: "search", maxlength: 256, placeholder: t("Code, ISIN or issuer"), "aria-label": t("Code, ISIN or issuer") });
  const posting = may("quotePost") && actForm("quotePost", { isLight: true, isCleared: true, isBare: true, values: { side: "BUY" } });
  let [chosen, stopBest, stopDepth, pause, latest] = [];

  function choose(code) {
    if (posting && code !== chosen) posting.querySelector("input").value = code;
    title.textContent = chosen = code;
    for (const row of best.rows) row.ariaCurrent = row.cells[0].textContent === code ? "true" : null;
    stopDepth?.();
    stopDepth = follow("quoteDepth", { code, levels: 8 }, "bids { price quantity } asks { price quantity }", ({ bids, asks }) => {
      const level = (_, index) => ({ bidQuantity: bids[index]?.quantity, bid: bids[index]?.price, ask: asks[index]?.price, askQuantity: asks[index]?.quantity });
      fill(depth, Array.from({ length: Math.max(bids.length, asks.length) }, level).map((each) => el("tr", priceCells(each))));
    });
  }

  async function watch() {
    const turn = (latest = {});
    const listed = await watchable(search.value);
    if (turn !== latest) return;
    const rowOf = ({ code, issuerName }) =>
      el("tr", { onclick: () => choose(code) }, el("th", { scope: "row" }, button("link", code, () => {}, { title: issuerName, "data-key": code })), priceCells({}, "wide"));
    const rows = new Map(listed.map((each) => [each.code, rowOf(each)]));
    function show(quote) {
      const cells = rows.get(quote.code)?.cells;
      if (cells) priceCells(quote, "wide").forEach((cell, index) => cells[index + 1].replaceWith(cell));
    }
    redraw(best, [...rows.values()]);
    stopBest?.();
    // Yields cost the hub more than prices do, even where they are null.
    stopBest = follow("quotes", { codes: [...rows.keys()] }, listed.some(({ kind }) => kind === "BOND") ? `${BEST} ${YIELDS}` : BEST, show);
    if (rows.size) choose(rows.has(chosen) ? chosen : listed[0].code);
  }

  function watchSoon() {
    clearTimeout(pause);
    pause = setTimeout(() => watch().catch(report), latest ? PAUSE_MS : 0);
  }
  search.addEventListener("input", watchSoon);
  follow("instrumentChanges", {}, "code", watchSoon, watchSoon);
  untilLeft(() => (clearTimeout(pause), (latest = null)));

  return [
    heading(t("Quotes"), sessionState()),
    el("div.columns.even",
      el("div",
        el("div.filters", search),
        pricesCard("tall", best, t("Nothing matches."), "wide", el("th", { scope: "col" }, nameOf("code"))),
        el("p.yield-notes", t("Under a bond’s price is its yearly yield."), " ", el("span", `* ${t("Some future payments are not known, so the yield is an estimate.")}`)),
      ),
      el("div",
        section([t("Depth"), title], pricesCard("", depth, t("There are no quotes."), "")),
        posting && [
          section(t("New quote"), el("div.card.padded.inline", posting)),
          section(t("My quotes"), ownQuotes(), actButton("quotesWithdrawAll", { fields: "", only: true })),
        ],
      ),
    ),
  ];
}
