"""The table of conditions in 04.01 §8. Row 8.2, the user, is whoever sends the request."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, replace
from datetime import date, datetime
from decimal import Decimal
from enum import Enum, auto
from typing import Any, NamedTuple

from hub.basics.errors import RuleViolation
from hub.basics.text import camel_case
from hub.rfq.vocabulary import (
    RfqAccount,
    RfqClearing,
    RfqDelivery,
    RfqKind,
    RfqOffsetUnit,
    RfqPriceType,
    RfqProduct,
    RfqSettlementType,
    RfqSide,
    RfqVenue,
)

_COLUMNS = {RfqKind.INTEREST: 0, RfqKind.QUOTE: 1}
_ORDERS_COLUMN = 2


class Share(Enum):
    # Both parties must agree on it.
    AGREED = auto()
    SHOWN = auto()
    # Only its author, and the operator, see it.
    PRIVATE = auto()


def row(clause: str, needs: str, share: Share) -> Any:
    """`needs`, for an interest, a quote and an order: Mandatory, Optional or Forbidden."""
    return field(default=None, metadata={"clause": clause, "needs": needs, "share": share})


@dataclass(frozen=True, kw_only=True)
class Terms:
    codes: tuple[str, ...] | None = row("8.1", "MMM", Share.SHOWN)
    representative: str | None = row("8.3", "MMM", Share.SHOWN)
    side: RfqSide | None = row("8.4", "MMM", Share.SHOWN)
    delivery: RfqDelivery | None = row("8.5", "MFF", Share.PRIVATE)
    addressees: tuple[str, ...] | None = row("8.6", "OOO", Share.PRIVATE)
    anonymous: bool | None = row("8.7", "MMM", Share.SHOWN)
    price_type: RfqPriceType | None = row("8.8", "OMM", Share.SHOWN)
    price: Decimal | None = row("8.9", "OOO", Share.AGREED)
    offset: Decimal | None = row("8.10", "OOO", Share.SHOWN)
    offset_unit: RfqOffsetUnit | None = row("8.11", "OOO", Share.SHOWN)
    quantity: int | None = row("8.12", "OMM", Share.AGREED)
    settlement_currency: str | None = row("8.13", "OOM", Share.AGREED)
    # Optional in the table, but §12 wants it of an order.
    lifetime_minutes: int | None = row("8.14", "OOM", Share.SHOWN)
    activates_at: datetime | None = row("8.15", "OOO", Share.SHOWN)
    reply_to: int | None = row("8.16", "FOO", Share.SHOWN)
    venue: RfqVenue | None = row("8.17", "OOM", Share.AGREED)
    client_code: str | None = row("8.18", "OOO", Share.PRIVATE)
    clearing_account: str | None = row("8.19", "OOO", Share.PRIVATE)
    trading_mode: str | None = row("8.20", "OOO", Share.AGREED)
    settlement_code: str | None = row("8.21", "OOO", Share.AGREED)
    settlement_type: RfqSettlementType | None = row("8.22", "OOO", Share.AGREED)
    settlement_date: date | None = row("8.23", "OOO", Share.AGREED)
    delivery_date: date | None = row("8.24", "OOO", Share.AGREED)
    account: RfqAccount | None = row("8.25", "OOO", Share.PRIVATE)
    private_note: str | None = row("8.26", "OOO", Share.PRIVATE)
    comment: str | None = row("8.27", "OOO", Share.SHOWN)
    clearing: RfqClearing | None = row("8.28", "OOO", Share.AGREED)
    product: RfqProduct | None = row("8.29", "OOO", Share.AGREED)
    report_trade: bool | None = row("8.30", "OOO", Share.PRIVATE)

    def agreed(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _shared_as(Share.AGREED)}

    def agrees_with(self, other: "Terms") -> bool:
        """04.01 §4: a condition that only one gives is optional, and stands in no order's way."""
        pairs = zip(self.agreed().values(), other.agreed().values(), strict=True)
        return all(None in pair or pair[0] == pair[1] for pair in pairs)

    def without_private(self) -> "Terms":
        return replace(self, **dict.fromkeys(_shared_as(Share.PRIVATE)))


_ROWS = {each.name: each.metadata for each in fields(Terms)}


def _shared_as(share: Share) -> list[str]:
    return [name for name, condition in _ROWS.items() if condition["share"] is share]


class Dependence(NamedTuple):
    """A note of the table: conditions that are needed, or only allowed, in some case."""

    conditions: Sequence[str]
    case: str
    holds: Callable[[Terms], bool]
    is_needed: bool = True
    is_only_then: bool = False


def _is_cleared(terms: Terms) -> bool:
    return terms.venue in (RfqVenue.MOEX, RfqVenue.OTC_NCC)


def _is_at_nsd(terms: Terms) -> bool:
    return terms.venue is RfqVenue.OTC_NSD


DEPENDENCES = (
    Dependence(["addressees"], "delivery is LIST", lambda t: t.delivery is RfqDelivery.LIST),
    Dependence(
        ["addressees"],
        "delivery is LIST",
        lambda t: t.delivery in (RfqDelivery.LIST, None),
        is_needed=False,
        is_only_then=True,
    ),
    Dependence(
        ["offset", "offset_unit"],
        "the price is REFERENCE",
        lambda t: t.price_type is RfqPriceType.REFERENCE,
        is_only_then=True,
    ),
    Dependence(
        ["price"],
        "the price is EXPLICIT",
        lambda t: t.price_type is RfqPriceType.EXPLICIT,
        is_only_then=True,
    ),
    Dependence(
        ["client_code"],
        "the venue is MOEX or OTC_NCC and the account a client's",
        lambda t: _is_cleared(t) and t.account is RfqAccount.CLIENT,
    ),
    Dependence(
        ["clearing_account", "trading_mode", "settlement_code"],
        "the venue is MOEX or OTC_NCC",
        _is_cleared,
    ),
    Dependence(["settlement_type", "settlement_date"], "the venue is OTC_NSD", _is_at_nsd),
    Dependence(
        ["delivery_date"], "settlement is FOP", lambda t: t.settlement_type is RfqSettlementType.FOP
    ),
    Dependence(
        ["account"],
        "the venue is off the exchange",
        lambda t: t.venue in (RfqVenue.OTC_NSD, RfqVenue.OTC_NCC),
    ),
    Dependence(
        ["clearing"], "the venue is OTC_NSD", _is_at_nsd, is_needed=False, is_only_then=True
    ),
    Dependence(
        ["product"],
        "clearing is NSD",
        lambda t: t.clearing is RfqClearing.NSD,
        is_needed=False,
        is_only_then=True,
    ),
)


def broken(name: str, rule: str, clause: str | None = None) -> RuleViolation:
    """The refusal of a condition, which cites its row unless another clause is named."""
    cited = clause or f"04.01 §{_ROWS[name]['clause']}"
    return RuleViolation(f"`{camel_case(name)}` {rule} ({cited}).", camel_case(name))


def check_conditions(kind: RfqKind, terms: Terms) -> None:
    for name, condition in _ROWS.items():
        need = condition["needs"][_COLUMNS.get(kind, _ORDERS_COLUMN)]
        is_given = getattr(terms, name) is not None
        if need == "M" and not is_given:
            raise broken(name, f"is mandatory in a request of the kind {kind}")
        if need == "F" and is_given:
            raise broken(name, f"is not given in a request of the kind {kind}")
    for note in DEPENDENCES:
        for name in note.conditions:
            is_given = getattr(terms, name) is not None
            if note.is_needed and note.holds(terms) and not is_given:
                raise broken(name, f"is mandatory when {note.case}")
            if note.is_only_then and is_given and not note.holds(terms):
                raise broken(name, f"is given only when {note.case}")
    if terms.venue is RfqVenue.OTC_NCC and terms.settlement_code not in ("Y0", "Y1", "Y2"):
        raise broken("settlement_code", "must be Y0, Y1 or Y2 on OTC_NCC")
