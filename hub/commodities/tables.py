from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from hub.access.tables import OwnedRow
from hub.basics.errors import Code
from hub.basics.side import Side
from hub.commodities.vocabulary import (
    CancellationCause,
    CommodityAuctionStatus,
    CommodityBidStatus,
    CommodityContractStatus,
    CommodityTradingState,
)
from hub.store.latest_rows import VersionedRow
from hub.store.rows import Row, big_integer, enum_text, exact_decimal, json_text

TONNE = "метрическая тонна"


class Commodity(VersionedRow):
    name: str
    description: str | None
    admitted_on: date
    excluded_on: date | None = None

    def is_traded_on(self, day: date) -> bool:
        return self.admitted_on <= day < (self.excluded_on or date.max)


class CommodityTable(Commodity, table=True):
    __tablename__ = "commodity"


@dataclass(frozen=True, kw_only=True)
class Proposal:
    """Rows 3 to 21 of appendix 1. The first two name the customer."""

    date: date
    commodity_id: int
    side: Side
    series: bool = False
    currency: str = "RUB"
    vat_included: bool = True
    unit: str = TONNE
    lot_size: Decimal
    auto_improvement: bool = False
    improvement_step: Decimal | None = None
    improvement_from_minute: int | None = None
    improvement_to_minute: int | None = None
    lots: int
    start_price: Decimal
    duration_minutes: int
    price_step: Decimal
    min_bidders: int = 2
    delivery_terms: str
    contract_terms: str | None = None


class CommodityAuction(OwnedRow):
    """One mini-session. Its organisation is the customer."""

    # The customer's own, which all auctions of a series share.
    proposal_number: str
    # The id of its proposal's first auction.
    first_id: int = big_integer()
    terms: Proposal = json_text()
    starts_at: datetime
    ends_at: datetime
    # Never RUNNING, which follows from the clock.
    status: CommodityAuctionStatus = enum_text(default=CommodityAuctionStatus.SCHEDULED)
    best_price: Decimal | None = exact_decimal(default=None)
    # They are in `ends_at` already.
    prolonged_minutes: int = 0

    @property
    def is_pending(self) -> bool:
        return self.status in (CommodityAuctionStatus.SCHEDULED, CommodityAuctionStatus.POSTPONED)

    @property
    def has_run(self) -> bool:
        return self.status in (
            CommodityAuctionStatus.HELD,
            CommodityAuctionStatus.FAILED,
            CommodityAuctionStatus.VOID,
        )

    def status_at(self, moment: datetime) -> CommodityAuctionStatus:
        has_begun = self.status is CommodityAuctionStatus.SCHEDULED and self.starts_at <= moment
        return CommodityAuctionStatus.RUNNING if has_begun else self.status


class CommodityAuctionTable(CommodityAuction, table=True):
    __tablename__ = "commodity_auction"


class CommodityBid(OwnedRow):
    """It has at most two rows: as it was registered, and as it ended."""

    auction_id: int = big_integer()
    # None for the customer's, which the hub places.
    key_id: int | None = big_integer()
    side: Side = enum_text()
    lots: int
    price: Decimal = exact_decimal()
    placed_at: datetime
    improves: int | None = big_integer(default=None)
    # For the customer's, the bid that it accepts.
    accepts: int | None = big_integer(default=None)
    status: CommodityBidStatus = enum_text(default=CommodityBidStatus.STANDING)
    filled_lots: int = 0
    ended_at: datetime | None = None
    cause: CancellationCause | None = enum_text(default=None)


class CommodityBidTable(CommodityBid, table=True):
    __tablename__ = "commodity_bid"


class RefusedBid(Row):
    """§3.3.9: kept, but outside the registry."""

    organisation_id: int = big_integer()
    auction_id: int = big_integer()
    key_id: int = big_integer()
    lots: int
    price: Decimal = exact_decimal()
    code: Code = enum_text()
    field: str | None
    reason: str


class RefusedBidTable(RefusedBid, table=True):
    __tablename__ = "refused_bid"


@dataclass(frozen=True, slots=True)
class Annulment:
    applicant_id: int
    reason: str
    applied_on: date
    due_on: date
    # None until it is decided.
    granted: bool | None = None


class CommodityContract(VersionedRow):
    auction_id: int = big_integer()
    bid_id: int = big_integer()
    counter_bid_id: int = big_integer()
    winner_id: int = big_integer()
    customer_id: int = big_integer()
    lots: int
    volume: Decimal = exact_decimal()
    price: Decimal = exact_decimal()
    value: Decimal = exact_decimal()
    winner_fee: Decimal = exact_decimal()
    customer_fee: Decimal = exact_decimal()
    concluded_at: datetime
    status: CommodityContractStatus = enum_text(default=CommodityContractStatus.CONCLUDED)
    delivery_note: str | None = None
    annulment: Annulment | None = json_text(default=None)

    @property
    def parties(self) -> tuple[int, int]:
        return self.winner_id, self.customer_id


class CommodityContractTable(CommodityContract, table=True):
    __tablename__ = "commodity_contract"


class Admission(Row):
    """Who may bid in a customer's auctions, and on what conditions."""

    organisation_id: int = big_integer()
    conditions: str | None = None
    # None admits every bidder.
    bidders: list[int] | None = json_text(default=None)

    def admits(self, bidder_id: int | None) -> bool:
        return self.bidders is None or bidder_id in self.bidders


class AdmissionTable(Admission, table=True):
    __tablename__ = "commodity_admission"


class ParticipantWarning(OwnedRow):
    reason: str
    issued_on: date
    withdrawn_on: date | None = None
    withdrawal_reason: str | None = None


class ParticipantWarningTable(ParticipantWarning, table=True):
    __tablename__ = "commodity_warning"


class TradingHalt(Row):
    day: date
    state: CommodityTradingState = enum_text()


class TradingHaltTable(TradingHalt, table=True):
    __tablename__ = "trading_halt"


class ExtractedDay(Row):
    """A trading day whose extracts have been sent."""

    day: date


class ExtractedDayTable(ExtractedDay, table=True):
    __tablename__ = "extracted_day"
