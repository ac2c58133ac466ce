// What an argument is picked from, by its name.

import { isConnection, fieldAt, named, query } from "./schema.js";
import { may } from "./user.js";
import { securityName } from "./values.js";
import { isRussian } from "./words.js";

const OFFERED = 20;

// `present` gives a row's value, label and note. With no `argumentsFor`, the list is searched here.
function choices(name, selection, present, argumentsFor) {
  const isPaged = isConnection(named(fieldAt("Query", name).type));
  async function search(text, most = OFFERED) {
    const values = { first: argumentsFor ? most : 1000, ...argumentsFor?.(text) };
    const found = await query(name, values, isPaged ? `nodes { ${selection} }` : selection);
    const matches = (option) => argumentsFor || option.join(" ").toLowerCase().includes(text.toLowerCase());
    return (found.nodes ?? found).map(present).filter(matches).slice(0, most);
  }
  return { name, search };
}

// Its label is its value, so what is typed may stand as it is.
const open = (...given) => ({ ...choices(...given), isOpen: true });
const bySearch = (search) => ({ search });
const byFilter = (search) => ({ filter: { search } });
const participant = (each) => [each.id, each.name, each.userCode];
const directory = (name) => choices(name, "id name userCode", participant, bySearch);
const byWholeName = (name) => ({ ...choices(name, "id name userCode", participant, (innOrName) => ({ innOrName })), isExact: true });
const about = (each) => [each.isin, each.issuer?.fullName].filter(Boolean).join(" · ");

const organisations = directory("organisations");
const instruments = open("instruments", "code issuerName", (each) => [each.code, each.code, each.issuerName], bySearch);
const SECURITY = "id symbol isin name issuer { fullName }";
const securities = choices("securities", SECURITY, (each) => [each.id, securityName(each), about(each)], byFilter);
const issuers = choices("issuers", "id fullName inn", (each) => [each.id, each.fullName, each.inn], bySearch);
const tariffs = open("tariffs", "code name", (each) => [each.code, each.code, !isRussian && each.name]);
const isins = open("instruments", "isin code", (each) => [each.isin, each.isin, each.code], bySearch);

const CHOICES = {
  organisationId: organisations,
  organisationIds: organisations,
  assigneeId: byWholeName("referenceAssigneeCandidates"),
  "DepositLimitInput.organisationId": directory("depositBanks"),
  bidderIds: directory("commodityBidders"),
  participantId: directory("otcParticipants"),
  counterpartyId: directory("otcParticipants"),
  attorneyId: byWholeName("otcAttorneyCandidates"),
  addressees: choices("rfqUsers", "name userCode", (each) => [each.userCode, each.name, each.userCode]),
  representative: choices("rfqRepresentatives", "code name", (each) => [each.code, each.name, each.code]),
  securityId: securities,
  "securityMerge.into": securities,
  issuerId: issuers,
  "issuerMerge.into": issuers,
  code: instruments,
  codes: instruments,
  "instrumentInclude.code": null,
  "InstrumentInput.code": null,
  "boardApplicationApprove.code": null,
  "tariffPublish.code": tariffs,
  "tariffWithdraw.code": tariffs,
  "OtcTradeInput.isin": isins,
  commodityId: choices("commodities", "id name", (each) => [each.id, each.name]),
  packageId: choices("referencePackages", "id name", (each) => [each.id, each.name]),
  contractId: choices("referenceContracts", "id organisation { name }", (each) => [each.id, `${each.id}: ${each.organisation.name}`]),
  job: open("jobs", "name", (each) => [each.name, each.name]),
  "jobRun.name": open("jobs", "name", (each) => [each.name, each.name]),
};

// None if the user may not read the list.
export function findChoices({ owner, name }) {
  const own = `${owner}.${name}`;
  const ofItsKind = name === "id" && /^(security|issuer|organisation)[A-Z]/.exec(owner)?.[1];
  const found = own in CHOICES ? CHOICES[own] : CHOICES[ofItsKind ? `${ofItsKind}Id` : name];
  return found && may(found.name) ? found : undefined;
}
