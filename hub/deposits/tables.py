from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from hub.access.tables import OwnedRow
from hub.basics.clock import business_date
from hub.deposits.vocabulary import (
    DepositAuctionForm,
    DepositAuctionStatus,
    DepositBidStatus,
    DepositType,
)
from hub.store.rows import Row, big_integer, enum_text, exact_decimal, json_text

_LETTERS = dict(zip(DepositType, "TSP", strict=True))


@dataclass(frozen=True, kw_only=True)
class DepositTerms:
    """All of them are public. Amounts are roubles, and rates percent a year."""

    form: DepositAuctionForm
    max_amount: Decimal
    min_rate: Decimal
    min_bid: Decimal
    max_bids_per_bank: int
    placement_date: date
    return_date: date
    opens_at: datetime
    closes_at: datetime
    preliminary_ends_at: datetime | None = None
    competition_at: datetime | None = None
    # With it, the close is drawn at random from `closes_at` to this.
    closes_by: datetime | None = None
    # One extension, if demand exceeds the maximum at the close.
    extension_minutes: int | None = None
    # Or any number of them, each after a late bid, up to a final time.
    extension_seconds: int | None = None
    extends_until: datetime | None = None
    extension_rate_step: Decimal | None = None
    lot: Decimal = Decimal(1000)
    rate_step: Decimal = Decimal("0.01")
    # With it, rates are spreads over this base.
    floating_base: str | None = None
    deposit_type: DepositType = DepositType.TERM

    @property
    def days(self) -> int:
        return (self.return_date - self.placement_date).days


@dataclass(frozen=True, slots=True)
class Limit:
    organisation_id: int
    amount: Decimal


@dataclass(frozen=True, slots=True)
class Pause:
    """Bidding time that a suspension took."""

    since: datetime
    until: datetime


class DepositAuction(OwnedRow):
    """Its organisation is the Treasury that announced it."""

    terms: DepositTerms = json_text()
    limits: list[Limit] = json_text()
    # Its number among those that run together.
    slot: int
    # The real close. It is secret until it has passed.
    ends_at: datetime
    extended: bool = False
    suspended_at: datetime | None = None
    # None until bidding has ended, or the auction is cancelled.
    outcome: DepositAuctionStatus | None = enum_text(default=None)
    cut_off_rate: Decimal | None = exact_decimal(default=None)
    treasury_id: int | None = big_integer(default=None)
    # For one that was cancelled by a move, the auction that takes its place.
    moved_to_id: int | None = big_integer(default=None)
    pauses: list[Pause] = json_text(default_factory=list)

    @property
    def instrument_code(self) -> str:
        rate = "FRD" if self.terms.floating_base else "DEP"
        return f"TR_{rate}_RU{self.slot}{_LETTERS[self.terms.deposit_type]}"

    @property
    def trade_date(self) -> date:
        return business_date(self.terms.opens_at)

    @property
    def is_finished(self) -> bool:
        return self.outcome not in (None, DepositAuctionStatus.CLOSED)

    def limit_of(self, bank: int | None) -> Decimal | None:
        return next((each.amount for each in self.limits if each.organisation_id == bank), None)


class DepositAuctionTable(DepositAuction, table=True):
    __tablename__ = "deposit_auction"


class DepositBid(OwnedRow):
    auction_id: int = big_integer()
    key_id: int = big_integer()
    amount: Decimal = exact_decimal()
    rate: Decimal = exact_decimal()
    status: DepositBidStatus = enum_text(default=DepositBidStatus.STANDING)
    placed_at: datetime
    ended_at: datetime | None = None
    allocated: Decimal | None = exact_decimal(default=None)
    interest: Decimal | None = exact_decimal(default=None)
    commission: Decimal | None = exact_decimal(default=None)


class DepositBidTable(DepositBid, table=True):
    __tablename__ = "deposit_bid"


@dataclass(frozen=True, kw_only=True)
class Result:
    """What is published of a finished auction."""

    cut_off_rate: Decimal | None
    average_rate: Decimal | None
    total_bid: Decimal | None
    total_placed: Decimal | None
    bidders: int | None
    winners: int | None


class TreasuryRecord(Row):
    """An auction on any venue, as the Treasury has published it."""

    treasury_id: int = big_integer()
    venue: str | None
    terms: DepositTerms = json_text()
    # None for an announcement.
    result: Result | None = json_text()
    # FAILED or CANCELLED, if the Treasury says so in words.
    outcome: DepositAuctionStatus | None = enum_text(default=None)

    @property
    def status(self) -> DepositAuctionStatus:
        if self.outcome or self.result is None:
            return self.outcome or DepositAuctionStatus.ANNOUNCED
        is_placed = self.result.cut_off_rate is not None and self.result.total_placed != 0
        return DepositAuctionStatus.PLACED if is_placed else DepositAuctionStatus.FAILED


class TreasuryRecordTable(TreasuryRecord, table=True):
    __tablename__ = "treasury_record"
