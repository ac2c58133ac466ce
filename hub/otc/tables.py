from datetime import date, datetime
from decimal import Decimal

from sqlalchemy import select

from hub.access.tables import OwnedRow
from hub.basics.side import Side
from hub.otc.vocabulary import Capacity, OtcAction, OtcChannel
from hub.store.reader import Condition
from hub.store.rows import Row, big_integer, enum_text, exact_decimal


class OtcTrade(OwnedRow):
    """A trade as one action left it. Its organisation is the participant that made it."""

    action: OtcAction = enum_text(default=OtcAction.REPORT)
    # The row that this one replaces.
    supersedes: int | None = big_integer(default=None)
    registration_number: str = ""
    channel: OtcChannel = enum_text()
    reporter_id: int = big_integer()
    reported_at: datetime
    reference: str | None
    # A digest of its terms. Only release 0.1.0 made one.
    fingerprint: str = ""
    security_id: int = big_integer(default=0)
    isin: str | None = None
    side: Side = enum_text()
    price: Decimal = exact_decimal()
    price_currency: str
    quantity: Decimal = exact_decimal()
    value: Decimal = exact_decimal()
    share_of_issue: Decimal | None = exact_decimal(default=None)
    settlement_currency: str
    trade_date: date
    settlement_date: date
    capacity: Capacity = enum_text()
    counterparty_id: int | None = big_integer()


class OtcTradeTable(OtcTrade, table=True):
    __tablename__ = "otc_trade"


def in_registry() -> list[Condition]:
    columns = OtcTrade.columns()
    superseded = select(columns.supersedes).where(columns.supersedes.is_not(None)).correlate(None)
    return [columns.action != OtcAction.REVOKE, columns.number.not_in(superseded)]


class PowerOfAttorney(OwnedRow):
    attorney_id: int = big_integer()
    valid_until: date
    revoked: bool = False

    def holds_on(self, day: date) -> bool:
        return not self.revoked and day <= self.valid_until


class PowerOfAttorneyTable(PowerOfAttorney, table=True):
    __tablename__ = "power_of_attorney"


class IssueListPosition(Row):
    """The issue list that a subscriber holds."""

    organisation_id: int = big_integer()
    subscribed: bool
    as_of: date
    edition: int = big_integer()


class IssueListPositionTable(IssueListPosition, table=True):
    __tablename__ = "issue_list_position"
