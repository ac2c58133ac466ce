// /securities: the reference data, and a vendor's own papers.

import { contract } from "../account/contracts.js";
import { invoices } from "../account/invoices.js";
import { mailbox } from "../account/mailbox.js";
import { t } from "../parts/words.js";
import { start } from "../parts/workspace.js";
import { calendar } from "./actions.js";
import { issuerCard, securityCard } from "./cards.js";
import { resolve } from "./resolve.js";
import { search } from "./search.js";

start([
  { path: "", title: t("Search"), needs: "securities", draw: search },
  { path: "resolve", title: t("Resolve a list"), needs: "resolve", draw: resolve },
  { path: "actions", title: t("Corporate actions"), needs: "corporateActions", draw: calendar },
  { path: "contract", title: t("Contract"), needs: "referenceContracts", service: "MFB30", draw: contract },
  { path: "mailbox", title: t("Files"), needs: "mailbox", service: "MFB30", draw: () => mailbox(t("Files")) },
  { path: "invoices", title: t("Invoices"), needs: "invoices", service: "MFB30", draw: invoices },
  { path: ":id", needs: "security", draw: securityCard },
  { path: "issuers/:id", needs: "issuer", draw: issuerCard },
]);
