"""Auctions, their bids and the Treasury's publications. Only open auctions' bids are in memory."""

import secrets
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal

from sqlalchemy import select

from hub.deposits.rules import advanced, exposure_of, run_together, span_of
from hub.deposits.tables import DepositAuction, DepositBid, TreasuryRecord
from hub.deposits.vocabulary import DepositBidStatus
from hub.store.commands import CommandContext
from hub.store.latest_rows import LatestRows
from hub.store.memory import Appliers, Memory, Projection
from hub.store.reader import Reader, matching
from hub.store.stored_rows import StoredRows

# Ids have ten digits, and fit a signed 32-bit integer.
_LOWEST_ID = 10**9


class DepositAuctions(LatestRows[DepositAuction]):
    model, noun = DepositAuction, "deposit auction"

    def __init__(self) -> None:
        super().__init__()
        self.unfinished: dict[int, DepositAuction] = {}
        # By span. Every bid asks, and the answer takes a look at every auction ever held.
        self._together: dict[tuple[datetime, datetime], list[DepositAuction]] = {}

    def _apply(self, rows: Sequence[DepositAuction]) -> None:
        super()._apply(rows)
        self._together.clear()
        for row in rows:
            self.unfinished[row.id] = row
            if row.is_finished:
                del self.unfinished[row.id]

    def running_with(self, auction: DepositAuction) -> Sequence[DepositAuction]:
        """Itself included."""
        if (span := span_of(auction)) not in self._together:
            self._together[span] = [each for each in self if run_together(each, auction)]
        return self._together[span]


class DepositBids(StoredRows[DepositBid]):
    model, noun = DepositBid, "bid"

    def of(self, auction_ids: Sequence[int], bank: int | None = None) -> list[DepositBid]:
        """In the order of their registration."""
        if not auction_ids:
            return []
        wanted = (
            self._columns.auction_id.in_(auction_ids),
            *matching(DepositBid, organisation_id=bank),
        )
        rows = self._reader.rows(DepositBid, *wanted, *self._known)
        return list({row.id: row for row in rows}.values())


class DepositBidIds(Projection):
    """Every id that is spent, so that drawing one needs no query."""

    def __init__(self) -> None:
        self._spent: set[int] = set()

    def appliers(self) -> Appliers:
        return {DepositBid: lambda bids: self._spent.update(bid.id for bid in bids)}

    def restore(self, reader: Reader) -> None:
        self._spent.update(each for (each,) in reader.select(select(DepositBid.columns().id)))

    def draw(self) -> int:
        """At random: from numbers in sequence a bank could count the sealed bids of others."""
        while (drawn := _LOWEST_ID + secrets.randbelow(_LOWEST_ID)) in self._spent:
            pass
        # Spent before it is committed, since bids that share a commit do not see each other.
        self._spent.add(drawn)
        return drawn


class OpenDepositBids(Projection):
    """The bids of auctions that have no result. Withdrawing a result writes them all again."""

    def __init__(self) -> None:
        self._by_auction: defaultdict[int, dict[int, DepositBid]] = defaultdict(dict)

    def appliers(self) -> Appliers:
        return {DepositBid: self._apply_bids, DepositAuction: self._apply_auctions}

    def restore(self, reader: Reader) -> None:
        auctions = {each.id: each for each in reader.rows(DepositAuction)}.values()
        self._apply_bids(DepositBids(reader).of([e.id for e in auctions if not e.is_finished]))

    def _apply_bids(self, bids: Sequence[DepositBid]) -> None:
        for bid in bids:
            self._by_auction[bid.auction_id][bid.id] = bid

    def _apply_auctions(self, auctions: Sequence[DepositAuction]) -> None:
        # A node that is catching up may get a result together with its withdrawal.
        for auction in {each.id: each for each in auctions}.values():
            if auction.is_finished:
                self._by_auction.pop(auction.id, None)

    def of(self, auction_id: int) -> list[DepositBid]:
        return list(self._by_auction.get(auction_id, {}).values())

    def find(self, bid_id: int) -> DepositBid | None:
        return next((bids[bid_id] for bids in self._by_auction.values() if bid_id in bids), None)

    def standing(self, auction_id: int) -> list[DepositBid]:
        return [bid for bid in self.of(auction_id) if bid.status is DepositBidStatus.STANDING]


class TreasuryRecords(Projection):
    def __init__(self) -> None:
        # By the Treasury's own id.
        self.latest: dict[int, TreasuryRecord] = {}

    def appliers(self) -> Appliers:
        return {TreasuryRecord: lambda rows: self.latest.update((r.treasury_id, r) for r in rows)}


def auction_at(memory: Memory, auction_id: int, now: datetime) -> DepositAuction:
    """As it stands by the clock, whether or not a job has recorded that yet."""
    auction = memory[DepositAuctions].get(auction_id, "auctionId")
    return advanced(auction, memory[OpenDepositBids].of(auction_id), now)


def limit_used(context: CommandContext, auction: DepositAuction, bank: int) -> dict[int, Decimal]:
    """By bid. One limit covers all the auctions that run together, this one included (§4.2)."""
    together = context.memory[DepositAuctions].running_with(auction)
    bids = DepositBids(context.reader).of([each.id for each in together if each.is_finished], bank)
    bids += (bid for each in together for bid in context.memory[OpenDepositBids].of(each.id))
    return {bid.id: exposure_of(bid) for bid in bids if bid.organisation_id == bank}
