"""Current state. A finished auction's bids and contracts are not in memory, but read by SQL."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal

from sqlalchemy import select

from hub.basics.hours import Hours
from hub.commodities.tables import (
    Admission,
    Commodity,
    CommodityAuction,
    CommodityBid,
    CommodityContract,
    ExtractedDay,
    ParticipantWarning,
    TradingHalt,
)
from hub.commodities.vocabulary import CommodityAuctionStatus, CommodityBidStatus
from hub.store.latest_rows import LatestRows
from hub.store.memory import Appliers, Projection
from hub.store.reader import Reader
from hub.store.stored_rows import StoredRows

_ENDING_A_SERIES = (CommodityAuctionStatus.WITHDRAWN, CommodityAuctionStatus.REJECTED)


class Commodities(LatestRows[Commodity]):
    model, noun = Commodity, "commodity"


class Schedule(LatestRows[CommodityAuction]):
    model, noun = CommodityAuction, "commodity auction"

    def __init__(self, hours: Hours) -> None:
        super().__init__()
        self.hours = hours
        self.pending: dict[int, CommodityAuction] = {}
        # By proposal, for each series that goes on.
        self.last_of_series: dict[int, CommodityAuction] = {}
        # §3.1.3: in a series, the last best price. None until the auctions before it have ended.
        self.opening_prices: dict[int, Decimal | None] = {}
        self._by_day: defaultdict[date, set[int]] = defaultdict(set)
        self._by_proposal: defaultdict[int, set[int]] = defaultdict(set)

    def _apply(self, rows: Sequence[CommodityAuction]) -> None:
        for row in rows:
            if old := self.latest.get(row.id):
                self._by_day[old.terms.date].remove(row.id)
            self.latest[row.id] = self.pending[row.id] = row
            if not row.is_pending:
                del self.pending[row.id]
            self._by_day[row.terms.date].add(row.id)
            self._by_proposal[row.first_id].add(row.id)
        for first_id in sorted({row.first_id for row in rows}):
            self._follow_series(self.of_proposal(first_id))

    def _follow_series(self, auctions: Sequence[CommodityAuction]) -> None:
        first, last = auctions[0], auctions[-1]
        price: Decimal | None = first.terms.start_price
        for each in auctions:
            self.opening_prices[each.id] = price
            price = None if each.is_pending else each.best_price or price
        self.last_of_series[last.first_id] = last
        if not last.terms.series or last.status in _ENDING_A_SERIES:
            del self.last_of_series[last.first_id]

    def on(self, day: date) -> list[CommodityAuction]:
        return sorted(
            (self.latest[each] for each in self._by_day.get(day, ())),
            key=lambda each: (each.starts_at, each.id),
        )

    def days(self) -> list[date]:
        return sorted(day for day, ids in self._by_day.items() if ids)

    def of_proposal(self, first_id: int) -> list[CommodityAuction]:
        return sorted(
            (self.latest[each] for each in self._by_proposal[first_id]),
            key=lambda each: (each.terms.date, each.id),
        )


class OpenBids(Projection):
    """The bids of the auctions that have not ended, in the order of their registration."""

    def __init__(self) -> None:
        self._by_auction: defaultdict[int, dict[int, CommodityBid]] = defaultdict(dict)

    def appliers(self) -> Appliers:
        return {CommodityBid: self._apply_bids, CommodityAuction: self._apply_auctions}

    def restore(self, reader: Reader) -> None:
        auctions = CommodityAuction.columns()
        pending = (CommodityAuctionStatus.SCHEDULED, CommodityAuctionStatus.POSTPONED)
        ended = select(auctions.id).where(auctions.status.not_in(pending))
        self._apply_bids(reader.rows(CommodityBid, CommodityBid.columns().auction_id.not_in(ended)))

    def _apply_bids(self, bids: Sequence[CommodityBid]) -> None:
        for bid in bids:
            self._by_auction[bid.auction_id][bid.id] = bid

    def _apply_auctions(self, auctions: Sequence[CommodityAuction]) -> None:
        for auction in auctions:
            if not auction.is_pending:
                self._by_auction.pop(auction.id, None)

    def of(self, auction_id: int) -> list[CommodityBid]:
        return list(self._by_auction.get(auction_id, {}).values())


def ended_bids(reader: Reader, auction_ids: Sequence[int]) -> list[CommodityBid]:
    columns = CommodityBid.columns()
    found = reader.rows(
        CommodityBid,
        columns.auction_id.in_(auction_ids),
        columns.status != CommodityBidStatus.STANDING,
    )
    return sorted(found, key=lambda bid: bid.id)


class CommodityContracts(StoredRows[CommodityContract]):
    model, noun = CommodityContract, "contract"

    def of(self, auction_ids: Sequence[int]) -> list[CommodityContract]:
        return self.where(self.model.columns().auction_id.in_(auction_ids))


class TradingDays(Projection):
    def __init__(self) -> None:
        self.halts: dict[date, TradingHalt] = {}
        # Those on which an auction has run, and whose extracts have not been sent.
        self.unextracted: set[date] = set()

    def appliers(self) -> Appliers:
        return {
            TradingHalt: lambda rows: self.halts.update((row.day, row) for row in rows),
            CommodityAuction: lambda rows: self.unextracted.update(
                row.terms.date for row in rows if row.has_run
            ),
            ExtractedDay: lambda rows: self.unextracted.difference_update(row.day for row in rows),
        }


class Admissions(Projection):
    def __init__(self) -> None:
        self._by_customer: defaultdict[int, list[Admission]] = defaultdict(list)

    def appliers(self) -> Appliers:
        return {Admission: self._apply}

    def _apply(self, rows: Sequence[Admission]) -> None:
        for row in rows:
            self._by_customer[row.organisation_id].append(row)

    def of(self, customer_id: int, moment: datetime | None = None) -> Admission:
        """As they stood at a moment, or as they stand."""
        versions = reversed(self._by_customer.get(customer_id, ()))
        found = (each for each in versions if moment is None or each.recorded_at <= moment)
        return next(found, None) or Admission(organisation_id=customer_id)


class Warnings(LatestRows[ParticipantWarning]):
    model, noun = ParticipantWarning, "warning"
