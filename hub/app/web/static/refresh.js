// Keeps a page's figures current by fetching the page again, so that the server alone renders them.

const EVERY_MS = 3000;
const prices = (root) => [...root.querySelectorAll("[data-price]")];

async function refresh() {
  const response = await fetch(location.href, { signal: AbortSignal.timeout(4 * EVERY_MS) });
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  const [old, fresh] = [document, page].map((each) => each.getElementById("moving"));
  const before = new Map(prices(old).map((cell) => [cell.dataset.price, cell.textContent]));
  for (const cell of prices(fresh)) {
    cell.classList.toggle("moved", (before.get(cell.dataset.price) ?? cell.textContent) !== cell.textContent);
  }
  if (old.contains(getSelection().anchorNode) && !getSelection().isCollapsed) return;
  const focused = old.contains(document.activeElement) && document.activeElement;
  const scrolled = [...old.querySelectorAll(".card")].map((card) => [card.scrollLeft, card.scrollTop]);
  old.replaceWith(fresh);
  fresh.querySelectorAll(".card").forEach((card, index) => card.scrollTo(...(scrolled[index] ?? [0, 0])));
  if (focused) {
    const isSame = (link) => (focused.id ? link.id === focused.id : link.href === focused.href);
    [...fresh.querySelectorAll("a")].find(isSame)?.focus({ preventScroll: true });
  }
}

async function keepCurrent() {
  if (!document.hidden) {
    document.getElementById("stale").hidden = await refresh().then(() => true, () => false);
  }
  setTimeout(keepCurrent, EVERY_MS);
}

setTimeout(keepCurrent, EVERY_MS);
