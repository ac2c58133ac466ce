// /console: the operator's pages.

import { contract } from "../account/contracts.js";
import { invoices } from "../account/invoices.js";
import { t } from "../parts/words.js";
import { start } from "../parts/workspace.js";
import { commodities, commodityAuction } from "../terminal/commodities.js";
import { depositAuction, deposits } from "../terminal/deposits.js";
import { instruments, trades } from "./board.js";
import { everything } from "./everything.js";
import { files } from "./loading.js";
import { audit, jobs } from "./operations.js";
import { organisation, organisations } from "./organisations.js";
import { quality } from "./quality.js";
import { tariffs } from "./tariffs.js";
import { attention } from "./today.js";

const pages = [
  { path: "", title: t("Today"), draw: attention },
  { path: "files", title: t("Load files"), draw: files },
  { path: "quality", title: t("Data quality"), draw: quality },
  { path: "organisations", title: t("Organisations"), draw: organisations },
  { path: "organisations/:id", draw: organisation },
  { path: "instruments", title: t("Instruments"), service: "QUOTE_BOARD", draw: instruments },
  { path: "contracts", title: t("Contracts"), service: "MFB30", draw: contract },
  { path: "invoices", title: t("Invoices"), service: "MFB30 QUOTE_BOARD DEPOSIT_AUCTIONS COMMODITY_AUCTIONS", draw: invoices },
  { path: "tariffs", title: t("Tariffs"), service: "MFB30 QUOTE_BOARD DEPOSIT_AUCTIONS COMMODITY_AUCTIONS", draw: tariffs },
  { path: "deposits", title: t("Deposits"), service: "DEPOSIT_AUCTIONS", draw: deposits },
  { path: "deposits/:id", draw: depositAuction },
  { path: "commodities", title: t("Commodities"), service: "COMMODITY_AUCTIONS", draw: commodities },
  { path: "commodities/:id", draw: commodityAuction },
  { path: "trades", title: t("Trades"), service: "NEGOTIATION OTC_REGISTRY", draw: trades },
  { path: "jobs", title: t("Jobs"), draw: jobs },
  { path: "audit", title: t("Audit trail"), draw: audit },
  { path: "everything", title: t("All actions"), draw: everything },
];

start(pages.map((page) => ({ ...page, needs: "organisations" })));
