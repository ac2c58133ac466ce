// The terminal page. Prices stay text throughout, and text is only ever set as text.

import { Socket } from "./socket.js";

const ROWS = 100;
const STANDING_MS = 5000;
const QUOTE = "id code side price quantity status";
const BEST = "code bid ask bidQuantity askQuantity";
const YIELDS = "bidYield askYield yieldAssumed";
// It rounds text exactly, and as the server does on the public pages.
const TWO_PLACES = new Intl.NumberFormat("en", { maximumFractionDigits: 2, roundingMode: "halfEven", useGrouping: false });
const russian = document.documentElement.lang === "ru";
const byId = (id) => document.getElementById(id);
const newRow = (id) => byId(id).content.firstElementChild.cloneNode(true);
const typed = (input) => input.value.replace(/\s/g, "").replace(",", russian ? "." : ",");
const localised = (number) => (russian ? number.replace(".", ",") : number);

let socket, chosen;
let stopBest = () => {};
let stopDepth = () => {};

function figure(number, places = 0) {
  if (number == null) return "–";
  const [whole, fraction = ""] = number.split(".");
  const grouped = whole.replace(/\B(?=(\d{3})+$)/g, "\u00a0");
  return places || fraction ? localised(`${grouped}.${fraction.padEnd(places, "0")}`) : grouped;
}

function fill(cells, bidQuantity, bid, ask, askQuantity) {
  const texts = [figure(bidQuantity), figure(bid, 2), figure(ask, 2), figure(askQuantity)];
  texts.forEach((text, index) => (cells[index].textContent = text));
}

function showBest(row, quote) {
  fill(row.querySelectorAll("td"), quote.bidQuantity, quote.bid, quote.ask, quote.askQuantity);
  for (const side of ["bid", "ask"]) {
    const percent = quote[`${side}Yield`];
    if (percent == null) continue;
    const note = document.createElement("span");
    note.className = quote.yieldAssumed ? "yield assumed" : "yield";
    note.textContent = `${figure(TWO_PLACES.format(percent), 2)}%`;
    row.querySelector(`.${side}`).append(" ", note);
  }
}

function report(error) {
  byId("fault").textContent = error?.message ?? "";
  byId("fault").hidden = !error;
}

function streamFailed(error) {
  if (["UNAUTHENTICATED", "FORBIDDEN"].includes(error.extensions?.code)) signOut();
  report(error);
}

function act(mutation, variables) {
  report(socket.isOpen ? null : { message: byId("offline").textContent });
  socket.ask(mutation, variables).catch(report);
}

async function watchBest() {
  const search = byId("search").value;
  const query = `query($search: String) { instruments(search: $search, first: ${ROWS}) { nodes { code restricted issuerName kind } } }`;
  const { nodes } = await socket.ask(query, { search });
  const mayWatch = ({ code, restricted }) =>
    !restricted ||
    socket.ask("query($code: String!) { quotes(codes: [$code]) { code } }", { code }).catch(() => false);
  const allowed = await Promise.all(nodes.map(mayWatch));
  if (search !== byId("search").value) return;
  const rows = new Map();
  for (const { code, issuerName } of nodes.filter((_, index) => allowed[index])) {
    const row = newRow("best-row");
    Object.assign(row.querySelector("button"), { textContent: code, title: issuerName ?? "" });
    row.addEventListener("click", () => choose(code));
    rows.set(code, row);
  }
  // Yields cost the hub more than prices do, even where they are null.
  const fields = nodes.some(({ kind }) => kind === "BOND") ? `${BEST} ${YIELDS}` : BEST;
  stopBest();
  byId("best").replaceChildren(...rows.values());
  stopBest = socket.subscribe(
    `subscription($codes: [String!]) { quotes(codes: $codes) { ${fields} } }`,
    { codes: [...rows.keys()] },
    (quote) => rows.has(quote.code) && showBest(rows.get(quote.code), quote),
    streamFailed,
  );
  if (rows.size) choose(rows.has(chosen) ? chosen : [...rows.keys()][0]);
}

function choose(code) {
  if (code !== chosen) byId("code").value = code;
  byId("chosen").textContent = chosen = code;
  for (const row of byId("best").rows) row.ariaCurrent = row.cells[0].textContent === code ? "true" : null;
  stopDepth();
  stopDepth = socket.subscribe(
    "subscription($code: String!) { quoteDepth(code: $code, levels: 8) { bids { price quantity } asks { price quantity } } }",
    { code },
    ({ bids, asks }) => {
      const rows = Array.from({ length: Math.max(bids.length, asks.length) }, (_, index) => {
        const [row, bid, ask] = [newRow("depth-row"), bids[index], asks[index]];
        fill(row.cells, bid?.quantity, bid?.price, ask?.price, ask?.quantity);
        return row;
      });
      byId("depth").replaceChildren(...rows);
    },
    report,
  );
}

function newOwnRow({ id, code, side }) {
  const row = Object.assign(newRow("my-row"), { id: `quote-${id}` });
  const [price, quantity] = row.querySelectorAll("input");
  const [amend, withdraw] = row.querySelectorAll("button");
  row.cells[0].textContent = code;
  row.cells[1].textContent = row.cells[1].dataset[side.toLowerCase()];
  amend.addEventListener("click", () =>
    act(
      "mutation($id: ID!, $price: Decimal, $quantity: BigInt) { quoteAmend(id: $id, price: $price, quantity: $quantity) { id } }",
      { id, price: typed(price), quantity: typed(quantity) },
    ),
  );
  withdraw.addEventListener("click", () => act("mutation($id: ID!) { quoteWithdraw(id: $id) { id } }", { id }));
  row.addEventListener("keydown", ({ key, target }) => key === "Enter" && target.matches("input") && amend.click());
  return byId("mine").appendChild(row);
}

function showOwn(quote) {
  const row = byId(`quote-${quote.id}`);
  if (quote.status !== "STANDING") return row?.remove();
  const [price, quantity] = (row ?? newOwnRow(quote)).querySelectorAll("input");
  [price.value, quantity.value] = [localised(quote.price), quote.quantity];
}

// The stream is opened first, and what it has said of a quote outranks the list read after it.
async function watchOwn(id) {
  const heardOf = new Set();
  byId("mine").replaceChildren();
  socket.subscribe(
    `subscription($id: ID) { quoteEvents(organisationId: $id) { quote { ${QUOTE} } } }`,
    { id },
    ({ quote }) => heardOf.add(quote.id) && showOwn(quote),
    streamFailed,
  );
  const query = `query($after: String) { standingQuotes(mine: true, first: 1000, after: $after) { nodes { ${QUOTE} } pageInfo { hasNextPage endCursor } } }`;
  for (let page; !page || page.pageInfo.hasNextPage; ) {
    page = await socket.ask(query, { after: page?.pageInfo.endCursor });
    page.nodes.filter((quote) => !heardOf.has(quote.id)).forEach(showOwn);
  }
}

async function showStanding() {
  const asked = [socket.ask("{ me { id name roles } }"), socket.ask("{ boardSession { isOpen } }")];
  const [{ id, name, roles }, { isOpen }] = await Promise.all(asked);
  byId("user").textContent = name;
  byId("making").hidden = !roles.includes("QUOTE_MAKER") && !roles.includes("ADMIN");
  byId("closed").hidden = isOpen;
  return id;
}

async function open() {
  const id = await showStanding();
  let pending;
  const listChanged = () => {
    clearTimeout(pending);
    pending = setTimeout(() => watchBest().catch(report), 200);
  };
  socket.subscribe("subscription { instrumentChanges { code } }", {}, listChanged, streamFailed);
  await Promise.all([watchOwn(id), watchBest()]);
  showConnected(true);
  [byId("sign-in").hidden, byId("desk").hidden] = [true, false];
}

function showConnected(isConnected) {
  [byId("live").hidden, byId("offline").hidden] = [!isConnected, isConnected];
}

function signOut() {
  socket?.close();
  [byId("sign-in").hidden, byId("desk").hidden] = [false, true];
  for (const id of ["best", "depth", "mine"]) byId(id).replaceChildren();
}

function onSubmit(id, handle) {
  byId(id).addEventListener("submit", (event) => {
    event.preventDefault();
    handle();
  });
}

onSubmit("sign-in", () => {
  signOut();
  report(null);
  socket = new Socket(byId("key").value.trim(), {
    onReady: () => open().catch(streamFailed),
    onLost: () => showConnected(false),
    onRefused: (message) => streamFailed({ message, extensions: { code: "UNAUTHENTICATED" } }),
  });
  byId("key").value = "";
});
onSubmit("post", () => {
  const [price, quantity] = [typed(byId("price")), typed(byId("quantity"))];
  const input = { code: byId("code").value, side: byId("side").value, price, quantity };
  act("mutation($input: QuoteInput!) { quotePost(input: $input) { id } }", { input });
});
byId("withdraw-all").addEventListener("click", () => act("mutation { quotesWithdrawAll }"));
byId("search").addEventListener("input", () => watchBest().catch(report));
setInterval(() => byId("desk").hidden || showStanding().catch(streamFailed), STANDING_MS);
byId("sign-out").addEventListener("click", signOut);
