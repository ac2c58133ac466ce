// /terminal: a participant's pages.

import { applications } from "../account/applications.js";
import { invoices } from "../account/invoices.js";
import { mailbox } from "../account/mailbox.js";
import { t } from "../parts/words.js";
import { start } from "../parts/workspace.js";
import { commodities, commodityAuction } from "./commodities.js";
import { depositAuction, deposits } from "./deposits.js";
import { negotiation } from "./negotiation.js";
import { otc } from "./otc.js";
import { quotes } from "./quotes.js";

start([
  { path: "", title: t("Quotes"), needs: "quotes", service: "QUOTE_BOARD", draw: quotes },
  { path: "negotiation", title: t("Negotiation"), needs: "rfqRequests", service: "NEGOTIATION", draw: negotiation },
  { path: "otc", title: t("OTC trades"), needs: "otcTrades", service: "OTC_REGISTRY", draw: otc },
  { path: "deposits", title: t("Deposits"), needs: "depositBanks depositExtractRequest depositBidPlace", service: "DEPOSIT_AUCTIONS", draw: deposits },
  { path: "deposits/:id", needs: "depositAuction", draw: depositAuction },
  { path: "commodities", title: t("Commodities"), needs: "commodityContracts", service: "COMMODITY_AUCTIONS", draw: commodities },
  { path: "commodities/:id", needs: "commodityAuction", draw: commodityAuction },
  { path: "mailbox", title: t("Mailbox"), needs: "mailbox", draw: () => mailbox() },
  { path: "invoices", title: t("Invoices"), needs: "invoices", draw: invoices },
  { path: "applications", title: t("Applications"), needs: "boardApplications", service: "QUOTE_BOARD", draw: applications },
]);
