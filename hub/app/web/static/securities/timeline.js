// A record's changes, newest first.

import { addressWith, times } from "../parts/address.js";
import { today } from "../parts/clock.js";
import { button, el } from "../parts/dom.js";
import { day, figure } from "../parts/figures.js";
import { live, redraw } from "../parts/live.js";
import { allPages, PAGE_INFO, query } from "../parts/schema.js";
import { statedField } from "../parts/values.js";
import { t, valueName } from "../parts/words.js";

const DATES = 8;
// A date with more is folded away.
const FEW = 6;
const VERSION = "field venue effectiveDate oldValue newValue source decision { reason }";

export function difference(subject, { field, venue, oldValue, newValue }) {
  const { label, show } = statedField(subject, field, venue);
  return [el("span.quiet", `${label}: `), oldValue != null && [el("s", show(oldValue)), " → "], el("b", show(newValue))];
}

function entry(subject, [date, versions], isFirst) {
  const changes = el("ul", versions.map((each) => el("li", difference(subject, each))));
  const origins = versions.flatMap((each) => [each.source && valueName(each.source, "Source"), each.decision?.reason]);
  const summary = `${isFirst ? t("First recorded") : t("Changed")}: ${t("{} values", figure(versions.length))}`;
  return el("li",
    el("p", el("a", { href: addressWith({ asOf: date }) }, day(date)), " ", date > today && el("span.state", t("Still to come")), " ",
      el("small", [...new Set(origins.filter(Boolean))].join(" · "))),
    versions.length > FEW ? el("details", el("summary", summary), changes) : changes,
  );
}

export const timeline = (subject, id) =>
  live(async () => {
    const selection = (after) => `history(first: 1000, after: ${JSON.stringify(after ?? null)}) { nodes { ${VERSION} } ${PAGE_INFO} }`;
    const versions = await allPages(async (after) => (await query(subject.toLowerCase(), { id, ...times() }, selection(after))).history);
    const dates = [...Map.groupBy(versions, (each) => each.effectiveDate)].reverse();
    const card = el("div.card.padded", { tabindex: -1 });
    const show = (count) => redraw(card,
      el("ol.timeline", dates.slice(0, count).map((each, index) => entry(subject, each, index === dates.length - 1))),
      count < dates.length && button("plain", t("Show more"), () => show(count * 4), { "data-key": "more" }),
    );
    show(DATES);
    return card;
  });
