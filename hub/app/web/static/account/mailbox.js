// Everything delivered to an organisation.

import { heading } from "../parts/dom.js";
import { downloadButton } from "../parts/files.js";
import { changed, follow } from "../parts/live.js";
import { table } from "../parts/table.js";
import { may } from "../parts/user.js";
import { t } from "../parts/words.js";

export function mailbox(title = t("Mailbox")) {
  follow("mailbox", {}, "id", changed, changed);
  const list = table("mailbox", {
    columns: `deliveredAt ${may("organisations") ? "organisation" : ""} kind name reportDate size`,
    filters: "kind organisationId",
    isInAddress: true,
    button: (row) => downloadButton(t("Download"), () => [row.url], { "aria-label": `${t("Download")}: ${row.name}`, "data-key": row.url }),
    empty: t("Nothing has been delivered yet."),
  });
  return [heading(title), list];
}
