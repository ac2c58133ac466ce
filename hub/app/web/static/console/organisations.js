// Organisations, their roles and their keys.

import { actButton, mainAct } from "../parts/acts.js";
import { go, href, link } from "../parts/address.js";
import { openDialog } from "../parts/dialog.js";
import { button, el, heading, section, toolbar } from "../parts/dom.js";
import { live } from "../parts/live.js";
import { query } from "../parts/schema.js";
import { factsOf, table } from "../parts/table.js";
import { wholeOf } from "../parts/values.js";
import { nameOf, t } from "../parts/words.js";

export function showSecret({ secret }) {
  const box = el("input.secret", { readonly: true, value: secret, "aria-label": t("API key"), onfocus: () => box.select() });
  const copying = navigator.clipboard && button("", t("Copy"), () => navigator.clipboard.writeText(secret).then(() => (copying.textContent = t("Copied"))));
  openDialog(t("The new key"), [el("p", t("It is shown only now. The hub cannot show it again.")), box, toolbar(copying)]);
}

export const organisations = () => [
  heading(t("Organisations"), mainAct("organisationCreate", { returns: "id", done: ({ id }) => go(href(`organisations/${id}`)) })),
  table("organisations", {
    columns: "name userCode inn roles",
    needs: "id",
    filters: "search",
    isInAddress: true,
    path: (row) => `organisations/${row.id}`,
  }),
];

export async function organisation(id) {
  const read = () => query("organisation", { id }, wholeOf("Organisation"));
  const found = await read();
  if (!found) return [heading(t("Not found"))];
  const own = { given: { organisationId: id }, about: [[nameOf("organisation"), found.name]] };
  const updating = { given: { id }, about: own.about, prepare: async () => ({ edits: await read() }) };
  const keys = table("apiKeys", {
    args: own.given,
    columns: "hint label traderId viewOnly createdAt expiresAt revokedAt",
    needs: "id",
    isPlain: true,
    acts: (row) => [!row.revokedAt && "apiKeyRevoke"],
    marks: (row) => row.revokedAt && "former",
    empty: t("It has no key yet."),
  });
  const access = ["boardAccessGrant", "boardAccessSuspend", "boardAccessResume", "boardAccessTerminate"].map((name) => actButton(name, own));
  const title = heading(found.name, link("audit", t("Audit trail"), own.given), actButton("organisationUpdate", updating));
  return [
    title,
    live(async () => {
      const now = await read();
      title.firstChild.textContent = own.about[0][1] = now.name;
      return factsOf("Organisation", now, "userCode inn legalForm roles suspendedRoles");
    }),
    section(t("Keys"), keys, mainAct("apiKeyCreate", { ...own, returns: "secret", done: showSecret })),
    section(t("Access to the board"), table("boardAccessEvents", { args: own.given, columns: "at action mode ground reason", isPlain: true }), access),
  ];
}
