// Fees from the tariff table, as pairs for a confirmation.

import { figure, product } from "../parts/figures.js";
import { query } from "../parts/schema.js";
import { nameOf, t } from "../parts/words.js";

async function amountOf(code) {
  return (await query("tariffs", {}, "code amount")).find((each) => each.code === code)?.amount;
}

export const fine = async (code, count) => [[t("Fine, roubles"), figure(product(await amountOf(code), count), 2)]];

export function contractFees({ packageId = 1, scope, exchangeMember }) {
  const code = (when) => ["PACKAGE", packageId, scope, exchangeMember ? "MEMBER" : "NON_MEMBER", when].join("_");
  const fee = async ([name, when]) => [t("{}, without VAT", nameOf(name)), figure(await amountOf(code(when)), 2)];
  return Promise.all([["oneTime", "ONE_TIME"], ["monthly", "MONTHLY"]].map(fee));
}
