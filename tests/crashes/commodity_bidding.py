from itertools import count

from tests.crashes.harness import Workload
from tests.support import commodities

START_PRICE, STEP = 15_000, 50


class CommodityBidding(Workload):
    """Two bidders place and improve bids, and offer some too low, which the hub must record too."""

    name = "commodity bids"

    def __init__(self, node, chance, today, minutes):
        """Days before the auction, which takes the first minutes of today's session."""
        super().__init__(node, chance)
        node.admin.do("commodityAdmit", 'name: "Wheat"')
        self.customer = node.user("COMMODITY_CUSTOMER")
        self.bidders = [node.user("COMMODITY_BIDDER", name=name) for name in "AB"]
        self.auction = commodities.propose(
            self.customer,
            date=str(today),
            durationMinutes=minutes,
            lots=10**8,
            lotSize="1",
            startPrice=str(START_PRICE),
            priceStep=str(STEP),
        )
        # Each bid's bidder, lots, price and status in the order of registration, and the lots of
        # each refused bid. No two have the same lots.
        self.account, self.ids, self.serials = ([], []), {}, count(1)
        self.pending = self.last = None

    def step(self):
        lots, bidder = next(self.serials), self.chance.choice(self.bidders)
        bids, refused = map(list, self.account)
        own = [n for n, bid in enumerate(bids) if (bid[0], bid[3]) == (bidder.id, "STANDING")]
        action = self.chance.choice(("place", "improve", "improve", "too low")) if own else "place"
        price, improves = START_PRICE + STEP * self.chance.randrange(10), None
        if action == "improve":
            index = self.chance.choice(own)
            _, old_lots, old_price, _ = bids[index]
            bids[index] = (bidder.id, old_lots, old_price, "CANCELLED")
            price, improves = old_price + STEP, self.ids[old_lots]
        if action == "too low":
            price = START_PRICE - STEP
            refused.append(lots)
        else:
            bids.append((bidder.id, lots, price, "STANDING"))
        arguments = commodities.bidding(self.auction, lots, price, improves)
        request = bidder, f'{arguments}, idempotencyKey: "{lots}"', action == "too low"
        self.pending = request, lots, (bids, refused)
        with self.at_risk():
            self._send()

    def _send(self):
        request, lots, after = self.pending
        self.ids[lots] = answer = _answer_to(*request)
        self.account, self.last, self.pending = after, (request, answer), None

    def _recorded(self):
        fields = "id bidder { id } lots price status"
        found = commodities.listed(self.customer, self.auction, "bids", fields)
        for bid_id, _, lots, *_ in found:
            assert self.ids.get(lots, bid_id) == bid_id
        refused = self.node.admin.all_nodes("commodityRefusedBids", "lots")
        return (
            [(who["id"], lots, int(price), status) for _, who, lots, price, status in found],
            [each["lots"] for each in refused],
        )

    def recover(self):
        if self.last:
            # As if its answer had been lost with the process.
            request, answer = self.last
            assert _answer_to(*request) == answer
        if self.pending:
            recorded = self._recorded()
            assert recorded in (self.account, self.pending[-1])
            self.note_cut(recorded != self.account)
            self._send()
        assert self._recorded() == self.account


def _answer_to(bidder, arguments, is_too_low):
    if not is_too_low:
        return bidder.do("commodityBidPlace", arguments, "id")["id"]
    refusal = bidder.refused("commodityBidPlace", arguments)
    assert refusal.startswith("RULE_VIOLATION price")
    return refusal
