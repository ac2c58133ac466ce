"""Registering, revoking and correcting trades."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from sqlalchemy import func, select

from hub.access.state import Directory
from hub.access.vocabulary import Role
from hub.basics.errors import (
    InvalidInput,
    NotFound,
    Refusal,
    RuleViolation,
    blaming,
    shown,
)
from hub.basics.money import EXACT, check_positive, parse_currency, rounded
from hub.basics.side import Side
from hub.basics.text import optional_text
from hub.otc.commands.attorneys import check_reports_for, may_report_for
from hub.otc.rules.duplicates import RegisteredTrades
from hub.otc.rules.securities import identify, share_of_issue
from hub.otc.tables import OtcTrade
from hub.otc.vocabulary import Capacity, OtcAction, OtcChannel
from hub.reference.queries.snapshot import Snapshot
from hub.reference.state.master import Master
from hub.store.commands import Command, CommandContext
from hub.store.reader import matching

MAX_DEALS = 5000
# Small enough for a day's totals to fit their column.
MAX_AMOUNT = 10**15


@dataclass(frozen=True, slots=True)
class Report:
    participant_id: int
    # An ISIN or a symbol.
    security: str
    side: Side
    price: Decimal
    price_currency: str
    quantity: Decimal
    settlement_currency: str
    settlement_date: date
    capacity: Capacity
    trade_date: date | None = None
    reference: str | None = None
    counterparty_id: int | None = None
    # Whether the counterparty is a broker, acting in its client's name.
    counterparty_as_client: bool = False
    client_is_participant: bool = False


def check_who_reports(report: Report, faces_a_participant: bool) -> None:
    """§1.2 and §1.3: each trade has exactly one reporter."""
    is_seller = report.side is Side.SELL
    faces_a_principal = faces_a_participant and not report.counterparty_as_client
    if report.capacity is not Capacity.AS_CLIENT:
        if faces_a_principal and is_seller:
            raise RuleViolation("Between two participants, only the buyer reports (§1.2).", "side")
    elif faces_a_principal or report.client_is_participant:
        raise RuleViolation(
            "A broker reports in a client's name only if neither party is a participant (§1.3).",
            "capacity",
        )
    elif faces_a_participant and is_seller:
        raise RuleViolation(
            "Between two brokers' clients, only the buyer's broker reports (§1.3).", "side"
        )


def _with_security(context: CommandContext, trade: OtcTrade, identifier: str) -> OtcTrade:
    then, now = (
        Snapshot.latest(context.memory[Master], day) for day in (trade.trade_date, context.today)
    )
    security = identify(then, now, identifier)
    share = share_of_issue(then if security.since <= then.as_of else now, security, trade.quantity)
    return trade.amended(security_id=security.id, isin=security.isin, share_of_issue=share)


def _currency(text: str, field: str) -> str:
    with blaming(field):
        return parse_currency(text)


def _drafted(context: CommandContext, report: Report, channel: OtcChannel) -> OtcTrade:
    is_automatic = channel is OtcChannel.NEGOTIATION
    if not is_automatic:
        check_reports_for(context, report.participant_id)
    with blaming("counterpartyId"):
        named = report.counterparty_id
        other = None if named is None else context.memory[Directory].get_organisation(named)
    if named == report.participant_id and report.capacity is Capacity.OWN:
        raise InvalidInput("A participant cannot trade with itself.", "counterpartyId")
    check_who_reports(report, other is not None and Role.OTC_REPORTER in other.roles)
    value = rounded(EXACT.multiply(report.price, report.quantity), 8)
    for field, number in (("price", report.price), ("quantity", report.quantity)):
        with blaming(field):
            if max(check_positive(number), value) >= MAX_AMOUNT:
                raise InvalidInput("It, and the trade's value, must be under 10^15.")
    day = report.trade_date or context.today
    if day > context.today:
        raise InvalidInput("The trade's date is in the future.", "tradeDate")
    if report.settlement_date < day:
        raise InvalidInput("It cannot settle before it was made.", "settlementDate")
    trade = OtcTrade(
        id=0,
        organisation_id=report.participant_id,
        channel=channel,
        reporter_id=report.participant_id if is_automatic else context.actor.organisation_id or 0,
        reported_at=context.now,
        reference=optional_text(report.reference, "reference", 64),
        side=report.side,
        price=report.price,
        price_currency=_currency(report.price_currency, "priceCurrency"),
        quantity=report.quantity,
        value=value,
        settlement_currency=_currency(report.settlement_currency, "settlementCurrency"),
        trade_date=day,
        settlement_date=report.settlement_date,
        capacity=report.capacity,
        counterparty_id=report.counterparty_id,
    )
    return _with_security(context, trade, report.security)


def register(
    context: CommandContext, reports: Sequence[Report | Refusal], channel: OtcChannel
) -> list[OtcTrade | Refusal]:
    """Each is accepted or refused by itself."""
    outcomes: list[OtcTrade | Refusal] = []
    for report in reports:
        try:
            outcomes.append(
                report if isinstance(report, Refusal) else _drafted(context, report, channel)
            )
        except Refusal as refusal:
            outcomes.append(refusal)
    known = RegisteredTrades(context, [each for each in outcomes if isinstance(each, OtcTrade)])
    ((stored,),) = context.reader.select(select(func.max(OtcTrade.columns().id)))
    last_id = max([stored or 0, *(row.id for row in context.added(OtcTrade))])
    prefix = "RTSE" if channel is OtcChannel.MESSAGE else "RTSP"
    for index, trade in enumerate(outcomes):
        if isinstance(trade, OtcTrade) and (repeat := known.refusal_of(trade)):
            outcomes[index] = repeat
        elif isinstance(trade, OtcTrade):
            last_id += 1
            numbered = trade.amended(id=last_id, registration_number=f"{prefix}{last_id:08d}")
            outcomes[index] = known.add(context.add(numbered))
    return outcomes


@dataclass(frozen=True)
class ReportTrade(Command[OtcTrade]):
    report: Report

    def decide(self, context: CommandContext) -> OtcTrade:
        (outcome,) = register(context, [self.report], OtcChannel.API)
        if isinstance(outcome, Refusal):
            raise outcome
        return outcome


def get_trade(context: CommandContext, registration_number: str) -> OtcTrade:
    """One that is in the registry, and that the sender answers for."""
    number = registration_number.strip().upper()
    pending = (
        row for row in reversed(context.added(OtcTrade)) if row.registration_number == number
    )
    trade = next(pending, None) or context.reader.find(
        OtcTrade, *matching(OtcTrade, registration_number=number)
    )
    if trade is None or not may_report_for(context, trade.organisation_id):
        raise NotFound(f"You have no trade {shown(registration_number)}.", "registrationNumber")
    if trade.action is OtcAction.REVOKE:
        raise RuleViolation(f"{number} has been revoked (§4.3).", "registrationNumber")
    return trade


@dataclass(frozen=True)
class RevokeTrade(Command[OtcTrade]):
    registration_number: str

    def decide(self, context: CommandContext) -> OtcTrade:
        return _revoke(context, get_trade(context, self.registration_number))


def revoke_if_registered(context: CommandContext, registration_number: str) -> None:
    trade = context.reader.find(
        OtcTrade, *matching(OtcTrade, registration_number=registration_number)
    )
    if trade and trade.action is not OtcAction.REVOKE:
        _revoke(context, trade)


def _revoke(context: CommandContext, trade: OtcTrade) -> OtcTrade:
    return context.add(trade.amended(action=OtcAction.REVOKE, supersedes=trade.number))


@dataclass(frozen=True)
class CorrectTrade(Command[OtcTrade]):
    """§4.3: the exchange may correct the security and the currency, and nothing else."""

    registration_number: str
    security: str | None
    price_currency: str | None
    settlement_currency: str | None

    def decide(self, context: CommandContext) -> OtcTrade:
        reported = get_trade(context, self.registration_number)
        trade = reported.amended(
            price_currency=_currency(
                self.price_currency or reported.price_currency, "priceCurrency"
            ),
            settlement_currency=_currency(
                self.settlement_currency or reported.settlement_currency, "settlementCurrency"
            ),
        )
        trade = _with_security(context, trade, self.security) if self.security else trade
        if trade.model_dump() == reported.model_dump():
            raise InvalidInput("Give another security or currency (§4.3).", "isin")
        if repeat := RegisteredTrades(context, [trade]).refusal_of(trade):
            raise repeat
        return context.add(trade.amended(action=OtcAction.CORRECT, supersedes=reported.number))
