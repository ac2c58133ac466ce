"""Carries out a participant's XML message, and answers it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from feeds.otc import Answer, AskForIssueList, receipt
from hub.access.rules.ownership import participant_codes, sender_of
from hub.basics.clock import parse_date
from hub.basics.errors import NotFound, Refusal, shown
from hub.basics.money import parse_decimal
from hub.basics.side import Side
from hub.basics.text import latinised
from hub.layouts.otc_messages import ISSUE_LIST_REQUESTS, Message
from hub.otc.commands.registry import Report, RevokeTrade, register
from hub.otc.commands.terminal import CAPACITIES
from hub.otc.tables import OtcTrade
from hub.otc.vocabulary import OtcChannel
from hub.store.commands import Command, CommandContext


def command_for(message: Message) -> Command[Answer]:
    if message.kind in ISSUE_LIST_REQUESTS:
        return AskForIssueList(ISSUE_LIST_REQUESTS[message.kind])
    if message.kind == "Deals":
        return TakeDeals(message.deals)
    return TakeRevocations([each["RegistrationNumber"] for each in message.deals])


@dataclass(frozen=True)
class TakeDeals(Command[Answer]):
    deals: Sequence[Mapping[str, str]]

    def decide(self, context: CommandContext) -> Answer:
        codes, sender = participant_codes(context), sender_of(context).require_key()
        outcomes = register(
            context, [_report(deal, codes, sender) for deal in self.deals], OtcChannel.MESSAGE
        )
        return receipt(context, "Deals", outcomes, [deal.get("Reference") for deal in self.deals])


def _report(deal: Mapping[str, str], codes: Mapping[str, int], sender: int) -> Report | Refusal:
    if (counterparty := deal.get("Counterparty")) and counterparty not in codes:
        return NotFound(f"No participant has the code {shown(counterparty)}. Leave it out.")
    try:
        return Report(
            codes.get(deal["Participant"], 0) if "Participant" in deal else sender,
            deal["Security"],
            Side(deal["Side"]),
            parse_decimal(deal["Price"]),
            deal["PriceCurrency"],
            parse_decimal(deal["Quantity"]),
            deal["SettlementCurrency"],
            parse_date(deal["SettlementDate"]),
            CAPACITIES[latinised(deal["Capacity"])],
            parse_date(deal["TradeDate"]) if "TradeDate" in deal else None,
            deal.get("Reference"),
            codes.get(counterparty or ""),
            deal.get("CounterpartyAsClient") in ("true", "1"),
            deal.get("ClientIsParticipant") in ("true", "1"),
        )
    except Refusal as refusal:
        return refusal


@dataclass(frozen=True)
class TakeRevocations(Command[Answer]):
    numbers: Sequence[str]

    def decide(self, context: CommandContext) -> Answer:
        outcomes: list[OtcTrade | Refusal] = []
        for number in self.numbers:
            try:
                outcomes.append(RevokeTrade(number).decide(context))
            except Refusal as refusal:
                outcomes.append(refusal)
        return receipt(context, "RevokeDeals", outcomes, self.numbers)
