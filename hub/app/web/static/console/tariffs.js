// Fees, and the packages that contracts are for.

import { actButton } from "../parts/acts.js";
import { heading, section } from "../parts/dom.js";
import { query } from "../parts/schema.js";
import { grid, table } from "../parts/table.js";
import { isRussian, t } from "../parts/words.js";

async function history({ code }) {
  const amounts = await query("tariffHistory", { code }, "amount effectiveDate publishedOn");
  const acts = ({ effectiveDate, publishedOn }) => [publishedOn && ["tariffWithdraw", { given: { code, effectiveDate } }]];
  return grid("Tariff", amounts.toReversed(), { columns: "effectiveDate amount publishedOn", isPlain: true, acts });
}

const fees = () =>
  ["CLIENT", "GROUP"].flatMap((scope) => [false, true].map((exchangeMember) => ({ scope, exchangeMember })));

export const tariffs = () => [
  heading(t("Tariffs")),
  table("tariffs", {
    columns: `service:${isRussian ? "russianName" : "name"} amount unit effectiveDate`,
    about: `service:${isRussian ? "russianName" : "name"} inForce:amount unit`,
    needs: "code",
    details: history,
    acts: ({ code }) => [["tariffPublish", { given: { code }, returns: "effectiveDate" }]],
    leads: true,
  }),
  section(
    t("Packages"),
    table("referencePackages", {
      columns: "name sections closed",
      needs: "id",
      isPlain: true,
      acts: ({ id, closed }) => [["referencePackageClose", { given: { id, closed: !closed }, label: closed ? t("Open to new contracts") : undefined }]],
    }),
    actButton("referencePackageDefine", { values: { fees: fees() } }),
  ),
];
