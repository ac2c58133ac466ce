"""A week of deposit auctions, a commodity auction that was held, and one of each that runs."""

import random
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from decimal import Decimal

from hub.access.vocabulary import Role
from hub.app.demo.clock import DemoClock
from hub.app.demo.users import User, register
from hub.basics.calendar import DAY
from hub.basics.clock import business_date
from hub.basics.side import Side
from hub.commodities.commands.bidding import PlaceCommodityBid
from hub.commodities.commands.closing import CloseCommodityAuctions
from hub.commodities.commands.proposals import ProposeAuction
from hub.commodities.commands.specification import AdmitCommodity
from hub.commodities.rules import MINUTE
from hub.commodities.tables import CommodityAuction, Proposal
from hub.deposits.commands.announcing import AnnounceDepositAuction
from hub.deposits.commands.bidding import PlaceDepositBid
from hub.deposits.commands.conducting import CutOff
from hub.deposits.tables import DepositTerms, Limit
from hub.deposits.vocabulary import DepositAuctionForm
from hub.store.commands import Command, CommandContext
from hub.store.store import Store

PAST = 8 * DAY
_BILLION = Decimal(10**9)


@dataclass(frozen=True)
class ProposeFor(Command[CommodityAuction]):
    """An auction at a chosen time, so that the demo has one running whenever it is started."""

    proposal: ProposeAuction
    starts_at: datetime

    def decide(self, context: CommandContext) -> CommodityAuction:
        terms = replace(self.proposal.terms, date=business_date(self.starts_at))
        auction = replace(self.proposal, terms=terms).decide(context)
        return context.add(
            auction.amended(
                starts_at=self.starts_at, ends_at=self.starts_at + terms.duration_minutes * MINUTE
            )
        )


class Auctions:
    def __init__(
        self, store: Store, clock: DemoClock, organiser: User, bidders: list[User]
    ) -> None:
        self._store, self._clock = store, clock
        self._organiser, self._bidders = organiser, bidders
        self._chance = random.Random(0)

    @classmethod
    async def open(cls, store: Store, clock: DemoClock) -> "Auctions":
        organiser = await register(
            store, "Imaginary Treasury and Granary", Role.DEPOSIT_ORGANISER, Role.COMMODITY_CUSTOMER
        )
        names = ("Fabled Bank", "Mythical Credit", "Invented Trust")
        return cls(
            store,
            clock,
            organiser,
            [
                await register(store, name, Role.DEPOSIT_BIDDER, Role.COMMODITY_BIDDER)
                for name in names
            ],
        )

    def keys(self) -> dict[str, str]:
        return {"organiser": self._organiser.key, "bidder": self._bidders[0].key}

    async def hold_past_ones(self) -> None:
        store, now = self._store, self._clock.real.now().replace(second=0, microsecond=0)
        wheat = await store.submit(
            AdmitCommodity("Пшеница сказочная, 3 класс", "Вымышленный товар для демонстрации.")
        )
        terms = Proposal(
            date=store.today(),
            commodity_id=wheat.id,
            side=Side.SELL,
            lot_size=Decimal(60),
            lots=10,
            start_price=Decimal(15000),
            duration_minutes=30,
            price_step=Decimal(50),
            delivery_terms="Франко-элеватор, Тридевятое царство",
        )
        held, _ = [
            await store.submit(
                ProposeFor(ProposeAuction(self._organiser.id, number, terms), start),
                self._organiser.actor,
            )
            for number, start in (("DEMO-1", now - timedelta(hours=50)), ("DEMO-2", now))
        ]
        for days_ago in range(7, 2, -1):
            self._clock.pretended = now - days_ago * DAY
            auction, rates = await self._announce_and_bid(DepositAuctionForm.CLOSED, 20)
            self._clock.pretended += 30 * MINUTE
            await store.submit(CutOff(auction, sorted(rates)[1]), self._organiser.actor)
        self._clock.pretended = held.starts_at
        for bidder, lots, price in zip(
            self._bidders, (6, 6, 3), (15100, 15200, 15100), strict=True
        ):
            await store.submit(PlaceCommodityBid(held.id, lots, Decimal(price)), bidder.actor)
        self._clock.pretended = held.ends_at
        await store.submit(CloseCommodityAuctions())

    async def start_running_ones(self) -> None:
        await self._announce_and_bid(DepositAuctionForm.OPEN, 120)
        await self._store.submit(PlaceCommodityBid(2, 4, Decimal(15050)), self._bidders[1].actor)

    async def _announce_and_bid(
        self, form: DepositAuctionForm, minutes: int
    ) -> tuple[int, list[Decimal]]:
        now, today = self._store.now().replace(second=0, microsecond=0), self._store.today()
        terms = DepositTerms(
            form=form,
            max_amount=10 * _BILLION,
            min_rate=Decimal("15.5"),
            min_bid=_BILLION,
            max_bids_per_bank=2,
            placement_date=today + DAY,
            return_date=today + 15 * DAY,
            opens_at=now,
            closes_at=now + minutes * MINUTE,
        )
        limits = tuple(Limit(each.id, 10 * _BILLION) for each in self._bidders)
        auction = await self._store.submit(
            AnnounceDepositAuction(terms, limits), self._organiser.actor
        )
        rates = [Decimal(self._chance.randint(1560, 1630)).scaleb(-2) for _ in self._bidders]
        for bank, rate in zip(self._bidders, rates, strict=True):
            await self._store.submit(
                PlaceDepositBid(auction.id, self._chance.randint(5, 8) * _BILLION, rate), bank.actor
            )
        return auction.id, rates
