"""From what a user filled in to requests that may be registered."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from hub.access.rules.ownership import sender_of
from hub.access.state import Directory
from hub.access.vocabulary import Role
from hub.basics.errors import InvalidInput, LimitExceeded, RuleViolation, blaming, shown
from hub.basics.money import parse_currency
from hub.basics.text import camel_case, optional_text
from hub.board.queries.instruments import lot_of, security_of
from hub.board.state.instruments import Instruments
from hub.board.state.sessions import Sessions
from hub.board.tables import Instrument
from hub.reference.model.records import Security
from hub.reference.state.master import Master
from hub.reference.vocabulary import SecurityKind
from hub.rfq.commands.deals import check_may_be_dealt, may_report
from hub.rfq.commands.draft import RequestsDraft
from hub.rfq.commands.prices import check_price, reference_price
from hub.rfq.commands.users import active_users
from hub.rfq.rules import Terms, broken, check_conditions
from hub.rfq.state import InterestLimits, PriceCentre, Representatives
from hub.rfq.tables import RfqRequest
from hub.rfq.vocabulary import RfqKind, RfqPriceType, RfqSide, RfqStatus, RfqVenue
from hub.store.commands import CommandContext

MAX_QUANTITY = 10**12
MAX_LIFETIME_MINUTES = 24 * 60
_TEXT_LENGTHS = {
    "client_code": 32,
    "clearing_account": 32,
    "trading_mode": 32,
    "settlement_code": 32,
    "private_note": 1000,
    "comment": 1000,
}
_ARTICLES = {RfqKind.QUOTE: "04.03", RfqKind.ORDER: "04.04", RfqKind.OFFER: "04.05"}


def drafted(requests: RequestsDraft, kind: RfqKind, given: Terms) -> list[RfqRequest]:
    """One for each instrument and side (04.02 §2 and §4)."""
    context, sender = requests.context, sender_of(requests.context)
    sender.require(Role.RFQ_TRADER)
    user = sender.require_key()
    representative = context.memory[Representatives].signing_for(user, given.representative)
    terms = checked(context, kind, replace(given, representative=representative))
    instruments = [
        context.memory[Instruments].get(code, sender, "codes") for code in terms.codes or ()
    ]
    audience = _audience(requests, user, kind, terms, instruments)
    starts_at, ends_at, fate = _lifetime(context, terms)
    sides = [each for each in (RfqSide.BUY, RfqSide.SELL) if terms.side in (each, RfqSide.TWO_WAY)]
    return [
        RfqRequest(
            id=0,
            organisation_id=user,
            kind=kind,
            instrument_id=instrument.id,
            side=side,
            terms=replace(for_instrument(context, user, kind, terms, instrument), side=side),
            audience=audience,
            recipients=[],
            submitted_at=context.now,
            starts_at=starts_at,
            ends_at=ends_at,
            fate=fate,
            lot=lot_of(security_of(context.memory[Master], instrument, context.today)),
        )
        for instrument in instruments
        for side in sides
    ]


def checked(context: CommandContext, kind: RfqKind, given: Terms) -> Terms:
    if not context.memory[Sessions].at(context.now).is_open:
        hours = context.memory[Sessions].hours
        raise RuleViolation(f"Requests are taken {hours} on working days (04.01 §5).")
    terms = _tidied(given)
    if terms.price_type is None and (kind is not RfqKind.INTEREST or terms.price is not None):
        terms = replace(terms, price_type=RfqPriceType.EXPLICIT)
    check_conditions(kind, terms)
    _check_shape(context.memory[InterestLimits], kind, terms)
    if terms.quantity is not None and not 0 < terms.quantity < MAX_QUANTITY:
        raise InvalidInput(f"It must be above zero, and under {MAX_QUANTITY:,}.", "quantity")
    for name in ("settlement_date", "delivery_date"):
        if (getattr(terms, name) or context.today) < context.today:
            raise broken(name, "is in the past")
    return terms


def _tidied(terms: Terms) -> Terms:
    texts: dict[str, Any] = {
        name: optional_text(getattr(terms, name), camel_case(name), most)
        for name, most in _TEXT_LENGTHS.items()
    }
    with blaming("settlementCurrency"):
        currency = (
            None if terms.settlement_currency is None else parse_currency(terms.settlement_currency)
        )
    tidied = replace(
        terms,
        codes=terms.codes or None,
        addressees=terms.addressees or None,
        settlement_currency=currency,
    )
    return replace(tidied, **texts)


def _check_shape(limits: InterestLimits, kind: RfqKind, terms: Terms) -> None:
    codes, addressees = terms.codes or (), terms.addressees or ()
    if kind is RfqKind.INTEREST:
        if len(codes) > limits.instruments:
            raise LimitExceeded(
                f"An interest has at most {limits.instruments} instruments (04.02 §2).", "codes"
            )
        if len(addressees) > limits.addressees:
            raise LimitExceeded(
                f"An interest has at most {limits.addressees} addressees (04.02 §5.2).",
                "addressees",
            )
        return
    is_offer = kind is RfqKind.OFFER
    for is_broken, name, rule, clause in (
        (len(codes) > 1, "codes", "must name one instrument", 3 + is_offer),
        (terms.side is RfqSide.TWO_WAY, "side", "must be BUY or SELL", 4 + is_offer),
        (len(addressees) > 1, "addressees", "may name only one user", 5 + is_offer),
        (is_offer and terms.anonymous, "anonymous", "must be false in an offer", 7),
        (
            is_offer and terms.venue is not RfqVenue.OTC_NSD,
            "venue",
            "must be OTC_NSD in an offer",
            9,
        ),
    ):
        if is_broken:
            raise broken(name, rule, f"{_ARTICLES[kind]} §{clause}")


def for_instrument(
    context: CommandContext, user: int, kind: RfqKind, terms: Terms, instrument: Instrument
) -> Terms:
    """With its one code, and its price worked out."""
    security = security_of(context.memory[Master], instrument, context.today)
    if kind is RfqKind.OFFER:
        _check_may_be_offered(security)
    if terms.report_trade and not may_report(context.memory, user, security):
        raise broken(
            "report_trade",
            "needs the reporting service, and a security of the first or second level",
        )
    price = terms.price
    if price is None and terms.offset is not None and terms.offset_unit is not None:
        price = reference_price(
            context.memory[PriceCentre], security, terms.offset, terms.offset_unit
        )
    check_may_be_dealt(context, security, replace(terms, price=price))
    with blaming("price"):
        return replace(
            terms, codes=(instrument.code,), price=None if price is None else check_price(price)
        )


def _check_may_be_offered(security: Security) -> None:
    if security.kind is not SecurityKind.BOND:
        raise broken("codes", "must be a bond: contracts are made in nothing else", "04.05 §14.1")
    if not security.face_value or not security.face_value_currency:
        raise broken("codes", "has no known face value, so the sum is unknown", "04.07 §3.8")


def _audience(
    requests: RequestsDraft,
    user: int,
    kind: RfqKind,
    terms: Terms,
    instruments: Sequence[Instrument],
) -> list[int] | None:
    named = _named(requests.context, user, terms.addressees or (), instruments)
    if terms.reply_to is None:
        return named or None
    answered = requests.get_received(terms.reply_to, user, "replyTo")
    if kind is RfqKind.QUOTE and answered.kind not in (RfqKind.INTEREST, RfqKind.QUOTE):
        raise broken("reply_to", "must be an interest or a quote", "04.03 §1 and §10")
    if answered.instrument_id != instruments[0].id:
        raise broken("codes", "must be that of the request answered", "04.02 §9")
    if terms.side is not answered.side.opposite:
        raise broken("side", "must be opposite to that of the request answered", "04.02 §9")
    if answered.terms.anonymous and kind is RfqKind.OFFER:
        raise broken("reply_to", "is anonymous, and cannot be answered by an offer", "04.05 §6")
    # Whoever is named, the refusal is the same: it must not confirm a guess.
    if answered.terms.anonymous and named:
        raise broken("addressees", "is not given in answer to an anonymous request")
    if named not in ([], [answered.organisation_id]):
        raise broken("addressees", "must be the sender of the request answered")
    return [answered.organisation_id]


def _named(
    context: CommandContext, user: int, codes: Sequence[str], instruments: Sequence[Instrument]
) -> list[int]:
    users = {each.user_code: each.id for each in active_users(context.memory) if each.id != user}
    for code in codes:
        standing = context.memory[Directory].standing_of(users.get(code))
        if code not in users or not all(each.is_open_to(standing) for each in instruments):
            raise broken("addressees", f"has {shown(code)}, which is no other user with access")
    return list(dict.fromkeys(users[code] for code in codes))


def _lifetime(context: CommandContext, terms: Terms) -> tuple[datetime, datetime, RfqStatus]:
    """04.01 §11 and §12: from its activation, and never past the close."""
    closes_at = context.memory[Sessions].at(context.now).closes_at
    starts_at = max(terms.activates_at or context.now, context.now)
    if starts_at >= closes_at:
        raise broken("activates_at", "must be before this session's close", "04.01 §11")
    minutes = MAX_LIFETIME_MINUTES if terms.lifetime_minutes is None else terms.lifetime_minutes
    if not 0 < minutes <= MAX_LIFETIME_MINUTES:
        raise broken("lifetime_minutes", f"must be from 1 to {MAX_LIFETIME_MINUTES}")
    expires_at = starts_at + timedelta(minutes=minutes)
    return (
        starts_at,
        min(expires_at, closes_at),
        RfqStatus.EXPIRED if expires_at < closes_at else RfqStatus.LAPSED,
    )
