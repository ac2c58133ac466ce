"""The types of commodity auctions. Prices are roubles for a unit of the commodity."""

import datetime as dt
from decimal import Decimal
from typing import Any

import strawberry
from strawberry import ID, Parent

from hub.access.tables import Organisation
from hub.basics.side import Side
from hub.commodities import queries, tables
from hub.commodities.vocabulary import (
    CancellationCause,
    CommodityAuctionStatus,
    CommodityBidStatus,
    CommodityContractStatus,
    CommodityTradingState,
)
from schema.access import Owned, Participant, organisation_of
from schema.common.context import Info
from schema.common.declaring import about, computed, input_type, output


@output
class Commodity:
    """A commodity in the specification."""

    id: ID = about("Its permanent id.")
    name: str = about("Its name.")
    description: str | None = about("Its quality.")
    admitted_on: dt.date = about("Its first day of trading.")
    excluded_on: dt.date | None = about("Its first day without, if that is set.")


@strawberry.type
class _Terms:
    date: dt.date = about("3. The day. For a series, each auction has its own.")
    commodity_id: ID = about("4. The commodity.")
    side: Side = about("5. The customer's side.")
    series: bool = about("6. Whether it is repeated each working day.", default=False)
    currency: str = about("7. Always RUB.", default="RUB")
    vat_included: bool = about("8. Whether prices include VAT.", default=True)
    unit: str = about("9. The commodity's unit.", default=tables.TONNE)
    lot_size: Decimal = about("10. Units in a lot.")
    auto_improvement: bool = about(
        "11. Whether the start price eases while demand is short.", default=False
    )
    improvement_step: Decimal | None = about("12. By how much each minute.", default=None)
    improvement_from_minute: int | None = about("13. The minute of its first step.", default=None)
    improvement_to_minute: int | None = about("14. The minute by which it stops.", default=None)
    lots: int = about("15. How many lots.")
    start_price: Decimal = about("16. For a series, that of its first auction.")
    duration_minutes: int = about("17. At most 30.")
    price_step: Decimal = about("18. Bids differ from the start price by multiples of it.")
    min_bidders: int = about("19. With fewer, the auction fails.", default=2)
    delivery_terms: str = about("20. The basis and terms of delivery.")
    contract_terms: str | None = about("21. Where the contract's terms are.", default=None)


@output
class CommodityAuctionTerms(_Terms):
    """A proposal's terms, numbered as in appendix 1."""


@input_type
class CommodityAuctionInput(_Terms):
    """A proposal, numbered as in appendix 1. Its first two rows are the caller."""

    number: str = about("The customer's own number for it, which must be unique.")


def _major(description: str) -> Any:
    return about(f"{description} By the fourth working day before.", default=None)


def _minor(description: str) -> Any:
    return about(f"{description} By the working day before.", default=None)


@input_type
class CommodityAuctionAmendInput:
    """What is left out stays as it is. Each deadline is at 15:00."""

    date: dt.date | None = _major("The day.")
    commodity_id: ID | None = _major("The commodity.")
    side: Side | None = _major("The customer's side.")
    series: bool | None = _major("Whether it is repeated.")
    vat_included: bool | None = _major("Whether prices include VAT.")
    unit: str | None = _major("The unit.")
    lot_size: Decimal | None = _minor("Units in a lot.")
    auto_improvement: bool | None = _major("Whether the start price eases.")
    improvement_step: Decimal | None = _minor("By how much.")
    improvement_from_minute: int | None = _minor("From which minute.")
    improvement_to_minute: int | None = _minor("To which minute.")
    lots: int | None = _minor("How many lots.")
    start_price: Decimal | None = _minor("A series' is due three working days earlier.")
    duration_minutes: int | None = _major("Its length.")
    price_step: Decimal | None = _minor("The price step.")
    min_bidders: int | None = _major("The least number of bidders.")
    delivery_terms: str | None = _major("The terms of delivery.")
    contract_terms: str | None = _major("The contract's terms.")


@output
class CommodityBid:
    """A registered bid. A rival's has no name on it."""

    id: ID = about("Its number.")
    side: Side = about("Its side.")
    lots: int = about("How many lots.")
    price: Decimal = about("For one unit.")
    placed_at: dt.datetime = about("When it arrived.")
    status: CommodityBidStatus = about("Where it stands.")
    filled_lots: int = about("How many lots it won.")
    ended_at: dt.datetime | None = about("When it was filled or cancelled.")
    cause: CancellationCause | None = about("Why it, or the rest of it, was cancelled.")
    accepts: ID | None = about("For the customer's automatic bid, the one that it accepts.")
    bidder: Participant | None = about("Whose it is.")
    trader_id: str | None = about("The key that placed it.")
    improves: ID | None = about("The bid that it replaced.")


@output
class RefusedCommodityBid(Owned):
    """A bid that was not registered."""

    auction_id: ID = about("The auction.")
    lots: int = about("The lots asked for.")
    price: Decimal = about("The price given.")
    reason: str = about("Why it was refused.")
    recorded_at: dt.datetime = about("When.", name="refusedAt")


@output
class CommodityAnnulment:
    """An application to deem a contract not concluded, after a technical failure."""

    applicant_id: ID = about("Who applied.")
    reason: str = about("Why.")
    applied_on: dt.date = about("When.")
    due_on: dt.date = about("When the exchange's decision is due.")
    granted: bool | None = about("Null until it is decided.")


@output
class CommodityContract:
    """A contract of sale."""

    id: ID = about("Its number.")
    auction_id: ID = about("The auction.")
    bid_id: ID = about("The winner's bid.")
    lots: int = about("How many lots.")
    volume: Decimal = about("How many units.")
    price: Decimal = about("For one unit.")
    value: Decimal = about("Volume times price.")
    winner_fee: Decimal = about("With VAT. It is charged only on delivery.")
    customer_fee: Decimal = about("With VAT. It is charged only on delivery.")
    concluded_at: dt.datetime = about("When it was registered.")
    status: CommodityContractStatus = about("Where it stands.")
    delivery_note: str | None = about("What the customer said of its delivery.")
    annulment: CommodityAnnulment | None = about("The last application to annul it.")

    @computed(Participant)
    @staticmethod
    def winner(contract: Parent[tables.CommodityContract], info: Info) -> Organisation:
        """The bidder."""
        return organisation_of(info, contract.winner_id)

    @computed(Participant)
    @staticmethod
    def customer(contract: Parent[tables.CommodityContract], info: Info) -> Organisation:
        """Who proposed the auction."""
        return organisation_of(info, contract.customer_id)


@output
class CommodityResult:
    """What is public of an auction that was held. Annulled contracts are left out."""

    lots: int = about("The lots traded.")
    volume: Decimal = about("In units.")
    value: Decimal = about("In roubles.")
    best_price: Decimal | None = about("The best of the winners' prices.")


@output
class CommodityAuction:
    """A mini-session, as the caller may see it."""

    id: ID = about("Its number.")
    number: str = about("The customer's number of its proposal.")
    status: CommodityAuctionStatus = about("Where it stands.")
    customer: Participant = about("Who proposed it.")
    commodity: Commodity = about("What is traded.")
    terms: CommodityAuctionTerms = about("Its terms.")
    starts_at: dt.datetime = about("When bidding begins.")
    ends_at: dt.datetime = about("When it ends.")
    opening_price: Decimal | None = about("Its first start price. In a series, null until known.")
    current_start_price: Decimal | None = about("While it runs, the worst price that is taken.")
    result: CommodityResult | None = about("Once it has been held.")
    contracts: list[CommodityContract] = about("Those to which the caller is a party, best first.")
    prolonged_minutes: int = about("By how much the exchange has put off its end.")
    admission_conditions: str | None = about("The customer's, to which a bid is consent.")
    admitted: bool = about("Whether the caller may bid in it.")

    @computed(list[CommodityBid])
    @staticmethod
    async def bids(auction: Parent[queries.AuctionView], info: Info) -> list[queries.BidView]:
        """In order. The customer sees all; other participants see rivals' without names."""
        if auction.live_bids is not None:
            return auction.live_bids
        return await queries.bids_of(info.context.store, auction.id, info.context.caller)


@output
class CommodityTrading:
    """What the exchange has done to a day's trading."""

    day: dt.date = about("The day.", name="date")
    state: CommodityTradingState = about("What it has done.")


@output
class CommodityAdmission:
    """A customer's conditions of admission to its auctions."""

    conditions: str | None = about("What a bidder consents to by bidding.")
    bidders: list[ID] | None = about("Who may bid. Null admits any bidder.", name="bidderIds")


@output
class CommodityWarning(Owned):
    """The exchange's warning to a participant."""

    id: ID = about("Its number.")
    reason: str = about("What the participant did.")
    issued_on: dt.date = about("When it was given.")
    withdrawn_on: dt.date | None = about("When it was withdrawn, if it was.")
    withdrawal_reason: str | None = about("Why.")
