from datetime import timedelta
from itertools import count

from hub.basics.clock import SystemClock
from tests.crashes.harness import Workload
from tests.support import deposits


class Bidding(Workload):
    """A bank places, raises and withdraws bids. A raise ends one bid and registers another."""

    name = "bidding"

    def __init__(self, node, chance, today):
        super().__init__(node, chance)
        self.treasury, self.bank = node.user("DEPOSIT_ORGANISER"), node.user("DEPOSIT_BIDDER")
        now = SystemClock().now()
        self.auction = deposits.announce(
            self.treasury,
            [self.bank],
            limit=10**8,
            maxAmount=deposits.roubles(10**8),
            maxBidsPerBank=10_000,
            opensAt=now.isoformat(),
            closesAt=(now + timedelta(hours=1)).isoformat(),
            placementDate=str(today + timedelta(days=7)),
            returnDate=str(today + timedelta(days=21)),
        )
        # The amount, rate and status of each bid, in the order of their registration.
        self.bids, self.serials = [], count(100)
        self.pending = self.last = None

    def step(self):
        serial, after = next(self.serials), list(self.bids)
        standing = [n for n, (*_, status) in enumerate(after) if status == "STANDING"]
        action = (
            self.chance.choice(("Place", "Raise", "Raise", "Withdraw")) if standing else "Place"
        )
        if action == "Place":
            arguments = deposits.bidding(self.auction, serial, 16)
            after.append((deposits.roubles(serial), "16", "STANDING"))
        else:
            index = self.chance.choice(standing)
            amount, rate, _ = after[index]
            (bid_id,) = deposits.bids(self.bank, self.auction, "id")[index]
            arguments, after[index] = f"id: {bid_id}", (amount, rate, "WITHDRAWN")
            if action == "Raise":
                arguments += f', rate: "{int(rate) + 1}"'
                after[index] = (amount, rate, "REPLACED")
                after.append((amount, str(int(rate) + 1), "STANDING"))
        self.pending = f"depositBid{action}", f'{arguments}, idempotencyKey: "{serial}"', after
        with self.at_risk():
            self._send()

    def _send(self):
        mutation, arguments, after = self.pending
        self.last = mutation, arguments, self.bank.do(mutation, arguments, "id")
        self.bids, self.pending = after, None

    def _recorded(self, api):
        return deposits.bids(api, self.auction, "amount rate status")

    def recover(self):
        if self.last:
            # As if its answer had been lost with the process.
            mutation, arguments, answer = self.last
            assert self.bank.do(mutation, arguments, "id") == answer
        if self.pending:
            recorded = self._recorded(self.bank)
            assert recorded in (self.bids, self.pending[-1])
            self.note_cut(recorded != self.bids)
            self._send()
        assert self._recorded(self.bank) == self._recorded(self.treasury) == self.bids
