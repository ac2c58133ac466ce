// Links between pages, and the values that a page keeps in its address.

import { hub } from "./api.js";
import { el } from "./dom.js";
import { language } from "./words.js";

export const area = `/${hub.area}`;

// A path with no first slash is within this area.
export function href(path, values = {}) {
  const query = new URLSearchParams(Object.entries({ lang: language, ...values }).filter(([, each]) => each != null));
  return `${hub.root}${path.startsWith("/") ? path : `${area}/${path}`.replace(/\/$/, "")}?${query}`;
}

export const link = (path, label, values) => el("a", { href: href(path, values), "data-key": path }, label);

export const inAddress = (name) => new URLSearchParams(location.search).get(name) ?? undefined;

export function addressWith(values) {
  const url = new URL(location);
  for (const [name, value] of Object.entries(values)) {
    value == null ? url.searchParams.delete(name) : url.searchParams.set(name, value);
  }
  return url.href;
}

export function keepInAddress(values) {
  history.replaceState(null, "", addressWith(values));
  dispatchEvent(new Event("addresschange"));
}

export function go(url) {
  history.pushState(null, "", url);
  dispatchEvent(new PopStateEvent("popstate"));
}

// The two times that reference data is read at. Links between cards carry them on.
export const times = () => ({ asOf: inAddress("asOf"), knownAt: inAddress("knownAt") });
