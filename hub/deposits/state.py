"""Auctions, their bids and the Treasury's publications, in memory."""

import secrets
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal

from hub.deposits.rules import advanced, exposure_of, run_together
from hub.deposits.tables import DepositAuction, DepositBid, TreasuryRecord
from hub.deposits.vocabulary import DepositBidStatus
from hub.store.latest_rows import LatestRows
from hub.store.memory import Appliers, Memory, Projection

# Ids have ten digits, and fit a signed 32-bit integer.
_LOWEST_ID = 10**9


class DepositAuctions(LatestRows[DepositAuction]):
    model, noun = DepositAuction, "deposit auction"

    def __init__(self) -> None:
        super().__init__()
        self.unfinished: dict[int, DepositAuction] = {}

    def _apply(self, rows: Sequence[DepositAuction]) -> None:
        super()._apply(rows)
        for row in rows:
            self.unfinished[row.id] = row
            if row.is_finished:
                del self.unfinished[row.id]


class DepositBids(LatestRows[DepositBid]):
    model, noun = DepositBid, "bid"

    def __init__(self) -> None:
        super().__init__()
        self._by_auction: defaultdict[int, dict[int, DepositBid]] = defaultdict(dict)

    def _apply(self, rows: Sequence[DepositBid]) -> None:
        super()._apply(rows)
        for row in rows:
            self._by_auction[row.auction_id][row.id] = row

    def draw_id(self) -> int:
        """At random: from numbers in sequence a bank could count the sealed bids of others."""
        while (drawn := _LOWEST_ID + secrets.randbelow(_LOWEST_ID)) in self.latest:
            pass
        return drawn

    def of(self, auction_id: int) -> list[DepositBid]:
        return list(self._by_auction.get(auction_id, {}).values())

    def standing(self, auction_id: int) -> list[DepositBid]:
        return [bid for bid in self.of(auction_id) if bid.status is DepositBidStatus.STANDING]

    def kept(self, auction_id: int) -> list[DepositBid]:
        """Those that their banks have not taken back."""
        taken_back = (DepositBidStatus.WITHDRAWN, DepositBidStatus.REPLACED)
        return [bid for bid in self.of(auction_id) if bid.status not in taken_back]


class TreasuryRecords(Projection):
    def __init__(self) -> None:
        # By the Treasury's own id.
        self.latest: dict[int, TreasuryRecord] = {}

    def appliers(self) -> Appliers:
        return {TreasuryRecord: lambda rows: self.latest.update((r.treasury_id, r) for r in rows)}


def auction_at(memory: Memory, auction_id: int, now: datetime) -> DepositAuction:
    """As it stands by the clock, whether or not a job has recorded that yet."""
    auction = memory[DepositAuctions].get(auction_id, "auctionId")
    return advanced(auction, memory[DepositBids].of(auction_id), now)


def limit_used(memory: Memory, auction: DepositAuction, bank: int) -> dict[int, Decimal]:
    """By bid. One limit covers all the auctions that run together, this one included (§4.2)."""
    together = (each for each in memory[DepositAuctions] if run_together(each, auction))
    bids = (bid for each in together for bid in memory[DepositBids].of(each.id))
    return {bid.id: exposure_of(bid) for bid in bids if bid.organisation_id == bank}
