"""Agreements and contracts, with their fee and their report to the OTC registry."""

import re
from datetime import date
from decimal import Decimal

from hub.access.state import Directory
from hub.access.vocabulary import Role
from hub.basics.errors import InvalidInput, Refusal, RuleViolation
from hub.basics.money import EXACT, percent_of, plain
from hub.basics.side import Side
from hub.basics.text import camel_case
from hub.billing.commands.charges import charge
from hub.billing.rules.fees import RFQ_DEAL
from hub.billing.state import Tariffs
from hub.board.queries.instruments import lot_of, security_of
from hub.board.state.instruments import Instruments
from hub.calendars.state import Calendars
from hub.mailbox.commands.delivery import Recipient, notify
from hub.otc.commands.registry import MAX_AMOUNT, Report, register
from hub.otc.rules.securities import is_on_a_quotation_list
from hub.otc.vocabulary import Capacity, OtcChannel
from hub.reference.model.records import Security
from hub.reference.state.master import Master
from hub.reference.vocabulary import SecurityKind
from hub.rfq.commands.chains import end_rivals
from hub.rfq.commands.draft import RequestsDraft
from hub.rfq.commands.sums import with_full_sum
from hub.rfq.rules import Terms
from hub.rfq.state import Deals, Services
from hub.rfq.tables import Party, RfqDeal, RfqRequest
from hub.rfq.vocabulary import (
    RfqAccount,
    RfqDealKind,
    RfqEventKind,
    RfqKind,
    RfqSide,
    RfqStatus,
    RfqVenue,
)
from hub.store.commands import CommandContext
from hub.store.memory import Memory

# Such as Y2: that many trading days after the deal.
_SETTLEMENT_CYCLE = re.compile(r"[A-Za-z]\+?([0-9]{1,3})")
_CAPACITIES = {
    RfqAccount.OWN: Capacity.OWN,
    RfqAccount.CLIENT: Capacity.FOR_CLIENT,
    RfqAccount.TRUST: Capacity.TRUST,
}


def _sum(security: Security, lots: int, price: Decimal) -> Decimal | None:
    """For a bond whose face value is known."""
    if security.kind is not SecurityKind.BOND or not security.face_value:
        return None
    return percent_of(
        EXACT.multiply(security.face_value, EXACT.multiply(lot_of(security), lots)), price
    )


def _settlement_days(context: CommandContext, terms: Terms) -> dict[str, date]:
    """Those that the terms give, that of the payment first."""
    days = {"settlement_date": terms.settlement_date}
    if cycle := _SETTLEMENT_CYCLE.fullmatch(terms.settlement_code or ""):
        days["settlement_code"] = context.memory[Calendars].trading.after(
            context.today, int(cycle[1])
        )
    days["delivery_date"] = terms.delivery_date
    return {name: day for name, day in days.items() if day}


def check_may_be_dealt(context: CommandContext, security: Security, terms: Terms) -> None:
    lots, price = terms.quantity or 0, terms.price or Decimal(0)
    if max(EXACT.multiply(lot_of(security), lots), _sum(security, lots, price) or 0) >= MAX_AMOUNT:
        raise InvalidInput(
            "The securities, and the sum paid for them, must be under 10^15.", "quantity"
        )
    for name, day in _settlement_days(context, terms).items():
        if day > (security.maturity_date or day):
            raise RuleViolation(
                f"It would settle on {day}, and the bond matures on {security.maturity_date}.",
                camel_case(name),
            )


def find_obstacle(context: CommandContext, request: RfqRequest) -> str | None:
    """The security's record may have changed since the request was sent."""
    instrument = context.memory[Instruments][request.instrument_id]
    security = security_of(context.memory[Master], instrument, context.today)
    if request.lot not in (None, lot_of(security)):
        return f"The lot has changed since it was sent, to {plain(lot_of(security))}."
    try:
        check_may_be_dealt(context, security, request.terms)
    except Refusal as refusal:
        return refusal.message
    return None


def conclude(requests: RequestsDraft, first: RfqRequest, second: RfqRequest) -> None:
    """Unless one of them can no longer make a deal, and is withdrawn."""
    context = requests.context
    if outdated := [each for each in (first, second) if find_obstacle(context, each)]:
        for request in outdated:
            requests.end(request, RfqStatus.WITHDRAWN)
        return
    if second.kind is RfqKind.OFFER:
        second = requests.put(second.amended(kind=RfqKind.ACCEPTANCE))
    instrument = context.memory[Instruments][first.instrument_id]
    security = security_of(context.memory[Master], instrument, context.today)
    parties = {
        each.side: Party(each.organisation_id, each.id, each.terms) for each in (first, second)
    }
    lots, price = first.terms.quantity or 0, first.terms.price or Decimal(0)
    amount = _sum(security, lots, price)
    deal = RfqDeal(
        id=Deals(context.reader).next_id(context),
        kind=RfqDealKind.CONTRACT if first.kind is RfqKind.OFFER else RfqDealKind.AGREEMENT,
        instrument_id=instrument.id,
        security_id=security.id,
        code=instrument.code,
        isin=security.isin,
        securities=lot_of(security) * lots,
        amount=amount,
        amount_currency=None if amount is None else security.face_value_currency,
        buyer=parties[RfqSide.BUY],
        seller=parties[RfqSide.SELL],
    )
    days = (
        day for each in (first, second) for day in _settlement_days(context, each.terms).values()
    )
    deal = with_full_sum(context, deal, next(days, context.today))
    deal = context.add(_reported(context, deal, security) if deal.contract_number else deal)
    fee = context.memory[Tariffs].amount(RFQ_DEAL, context.today)
    for request, other in ((first, second), (second, first)):
        counterparty = other.organisation_id
        recipients = list(dict.fromkeys([*requests[request.id].recipients, counterparty]))
        # 04.04 §14: only on the exchange may the parties stay unknown to each other.
        disclosed_to = None if request.terms.venue is RfqVenue.MOEX else counterparty
        requests.put(requests[request.id].amended(recipients=recipients, disclosed_to=disclosed_to))
        requests.end(request, RfqStatus.MATCHED)
        charge(context, request.organisation_id, RFQ_DEAL, fee_description(deal), fee)
    for request in (first, second):
        requests.tell([request.organisation_id], RfqEventKind.DEAL, request, deal.id)
    for request in (first, second):
        end_rivals(requests, request)


def fee_description(deal: RfqDeal) -> str:
    return f"Negotiated deal {deal.id} in {deal.code}"


def _is_participant(memory: Memory, user: int) -> bool:
    return Role.OTC_REPORTER in memory[Directory].get_organisation(user).roles


def may_report(memory: Memory, user: int, security: Security) -> bool:
    """04.07 §4 and §5."""
    is_served = memory[Services].of(user).trade_reports and _is_participant(memory, user)
    return is_served and is_on_a_quotation_list(security)


def _reported(context: CommandContext, deal: RfqDeal, security: Security) -> RfqDeal:
    """Once: by the registry's §1.2 the seller reports only if the buyer is no participant."""
    is_buyers = _is_participant(context.memory, deal.buyer.organisation_id)
    party, other = deal.parties if is_buyers else reversed(deal.parties)
    terms = party.terms
    if terms.report_trade is False or not may_report(
        context.memory, party.organisation_id, security
    ):
        return deal
    report = Report(
        party.organisation_id,
        security.isin or security.symbol or deal.code,
        Side.BUY if is_buyers else Side.SELL,
        EXACT.multiply(security.face_value or 0, terms.price or Decimal(0)).scaleb(-2),
        deal.amount_currency or "",
        deal.securities,
        terms.settlement_currency or "",
        max(day for day in (terms.settlement_date, terms.delivery_date) if day),
        _CAPACITIES[terms.account or RfqAccount.OWN],
        reference=deal.contract_number,
        counterparty_id=other.organisation_id,
    )
    (trade,) = register(context, [report], OtcChannel.NEGOTIATION)
    if isinstance(trade, Refusal):
        # The contract stands all the same, and its party must report it by hand.
        to = Recipient.of(context.memory[Directory].get_organisation(party.organisation_id))
        notify(
            context,
            to,
            f"{deal.contract_number}",
            f"The registry refused your contract's report. {trade.message}",
        )
        return deal
    return deal.amended(
        registration_number=trade.registration_number, reporter_id=party.organisation_id
    )
