from collections import Counter
from datetime import timedelta
from decimal import Decimal
from itertools import count
from xml.etree import ElementTree

from tests.crashes.harness import Workload
from tests.support import deposits

MAXIMUM = 1000
# The bank, millions and rate of each bid.
BIDS = ((0, 200, 19), (1, 300, 18), (0, 100, 18), (1, 600, 17), (2, 400, 17))
# What each gets at a cut-off rate, by §4.11. At 17, the last two share 400 as 6 to 4.
ALLOCATED = {19: (200, 0, 0, 0, 0), 18: (200, 300, 100, 0, 0), 17: (200, 300, 100, 240, 160)}
# A commission of 0.001% is 10 roubles on a million.
COMMISSION, ROUBLES_A_MILLION = "0.001", 10


class CuttingOff(Workload):
    """The Treasury cuts one auction off again and again, and the exchange withdraws each result."""

    name = "cut-offs"
    # Each step sends files, and the job that copies them ends only when no more come.
    max_steps_aside = 4

    def __init__(self, node, chance, today, now):
        """Long enough before today for the commission to apply, and the auction to have closed."""
        super().__init__(node, chance)
        node.admin.do("tariffPublish", f'code: "DEPOSIT_COMMISSION", amount: "{COMMISSION}"')
        self.treasury = node.user("DEPOSIT_ORGANISER")
        self.banks = [node.user("DEPOSIT_BIDDER") for _ in range(3)]
        self.auction = deposits.announce(
            self.treasury,
            self.banks,
            maxAmount=deposits.roubles(MAXIMUM),
            opensAt=now.isoformat(),
            closesAt=(now + timedelta(minutes=20)).isoformat(),
            placementDate=str(today + timedelta(days=7)),
            returnDate=str(today + timedelta(days=21)),
        )
        self.ids = [deposits.bid(self.banks[bank], self.auction, *bid) for bank, *bid in BIDS]
        # The rate of each cut-off so far, and None for each withdrawal.
        self.history, self.serials = [], count(1)
        self.pending = self.last = None
        self.read = {}

    def step(self):
        if self.history and self.history[-1]:
            self.pending = None, f'auctionId: {self.auction}, reason: "A slip"'
            self._send()
        rate, key = self.chance.choice(list(ALLOCATED)), next(self.serials)
        self.pending = rate, f'auctionId: {self.auction}, rate: {rate}, idempotencyKey: "{key}"'
        with self.at_risk():
            self._send()

    def _send(self):
        rate, arguments = self.pending
        if rate:
            answer = self.treasury.do("depositAuctionCutOff", arguments, "status cutOffRate")
            assert answer == {"status": "PLACED", "cutOffRate": str(rate)}
            self.last = arguments
        else:
            self.node.admin.do("depositResultWithdraw", arguments)
        self.history, self.pending = [*self.history, rate], None

    def recover(self):
        if self.last:
            # As if its answer had been lost. It must do nothing, even if it was withdrawn since.
            self.treasury.do("depositAuctionCutOff", self.last)
        if self.pending:
            rate, arguments = self.pending
            recorded, after = self._recorded(), [*self.history, rate]
            assert recorded in (self._expected(self.history), self._expected(after))
            was_applied = recorded == self._expected(after)
            self.note_cut(was_applied, "cut" if rate else "withdrawal cut")
            if was_applied and not rate:
                # A withdrawal takes no key: the auction's status is what stops a second one.
                assert "is CLOSED" in self.node.admin.refused("depositResultWithdraw", arguments)
                self.history, self.pending = after, None
            else:
                self._send()
        assert self._recorded() == self._expected(self.history)

    def _recorded(self):
        auction = deposits.seen(self.treasury, self.auction, "status cutOffRate")
        bids = deposits.bids(self.treasury, self.auction, "status allocated commission")
        return tuple(auction.values()), bids, [self._mail(bank) for bank in self.banks]

    def _mail(self, bank):
        """Each FTP06's records, and None for each notice that they are void."""
        files = [e for e in bank.all_nodes("mailbox", "name url") if "INVOICE" not in e["name"]]
        for each in files:
            if each["url"] not in self.read:
                self.read[each["url"]] = bank.http("GET", each["url"]).content
        admission, *later = (self.read[each["url"]] for each in files)
        assert b"You are admitted" in admission
        return [None if b"extracts are void" in each else _records(each) for each in later]

    def _filled(self, rate):
        """Each filled bid's bank, id, roubles and commission."""
        return [
            (bank, bid_id, millions * 10**6, millions * ROUBLES_A_MILLION)
            for (bank, *_), bid_id, millions in zip(BIDS, self.ids, ALLOCATED[rate], strict=True)
            if millions
        ]

    def _expected(self, history):
        mail = [[] for _ in self.banks]
        for rate in history:
            for bank, files in enumerate(mail):
                if not rate:
                    files.append(None)
                elif own := sorted(each[1:] for each in self._filled(rate) if each[0] == bank):
                    files.append(own)
        if not history or not history[-1]:
            return ("CLOSED", None), [("STANDING", None, None)] * len(BIDS), mail
        bids = [
            ("FILLED", deposits.roubles(millions), str(millions * ROUBLES_A_MILLION))
            if millions
            else ("REMOVED", "0", None)
            for millions in ALLOCATED[history[-1]]
        ]
        return ("PLACED", str(history[-1])), bids, mail

    def audit(self, tables):
        """No field shows a charge before its month is invoiced."""
        expected = Counter()
        for index, rate in enumerate(self.history):
            for bank, _, _, commission in self._filled(rate or self.history[index - 1]):
                expected[int(self.banks[bank].id), commission if rate else -commission] += 1
        charges = (each for each in tables["charge"] if each["code"] == "DEPOSIT_COMMISSION")
        assert Counter((e["organisation_id"], Decimal(e["amount"])) for e in charges) == expected


def _records(extract):
    return sorted(
        (each.get("ORDER_NUMBER"), int(each.get("PART1AMOUNT")), int(each.get("COMMISSION")))
        for each in ElementTree.fromstring(extract).iter("FTP06_REC")
    )
