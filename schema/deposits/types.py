"""The types of deposit auctions. Amounts are roubles, and rates percent a year."""

from datetime import date, datetime
from decimal import Decimal

import strawberry
from strawberry import ID, Parent

from hub.access.tables import Organisation
from hub.deposits.tables import Limit
from hub.deposits.vocabulary import (
    DepositAuctionForm,
    DepositAuctionStatus,
    DepositBidStatus,
    DepositType,
)
from schema.access import Participant, organisation_of
from schema.common.context import Info
from schema.common.declaring import about, computed, input_type, output


@strawberry.type
class _Terms:
    form: DepositAuctionForm = about("Closed or open.")
    max_amount: Decimal = about("The most that is placed.")
    min_rate: Decimal = about("The least rate or, if it floats, the least spread.")
    min_bid: Decimal = about("The least amount of a bid.")
    max_bids_per_bank: int = about("How many bids a bank may have standing.")
    placement_date: date = about("When the money is placed.")
    return_date: date = about("When it is returned.")
    opens_at: datetime = about("When bidding begins.")
    closes_at: datetime = about("When it ends or, with `closesBy`, the earliest that it may.")
    preliminary_ends_at: datetime | None = about(
        "Open form: when new bids end, if that is before competition.", default=None
    )
    competition_at: datetime | None = about(
        "Open form: when competition begins. Halfway to the close, unless given.", default=None
    )
    closes_by: datetime | None = about(
        "Open form: the latest that a random close may come.", default=None
    )
    extension_minutes: int | None = about(
        "Open form: added once, if demand exceeds the maximum at the close.", default=None
    )
    extends_until: datetime | None = about(
        "Open form: a bid just before the close extends it, again and again, up to this time.",
        default=None,
    )
    extension_seconds: int | None = about(
        "With `extendsUntil`: how late that bid is, and how much it adds. 60, unless given.",
        default=None,
    )
    extension_rate_step: Decimal | None = about("The step of rates in the extension.", default=None)
    lot: Decimal = about("Amounts are multiples of it.", default=Decimal(1000))
    rate_step: Decimal = about("Rates are multiples of it.", default=Decimal("0.01"))
    floating_base: str | None = about(
        "The base rate's code, if bids are spreads over it.", default=None
    )
    deposit_type: DepositType = about("The kind of deposit.", default=DepositType.TERM)


@output
class DepositTerms(_Terms):
    """The public terms of an auction."""


@strawberry.type
class _Limit:
    organisation_id: ID = about("The bank.")
    amount: Decimal = about("It covers the bank's bids in all auctions that run together.")


@output
class DepositLimit(_Limit):
    """An admitted bank's limit."""

    @computed(Participant)
    @staticmethod
    def bank(limit: Parent[Limit], info: Info) -> Organisation:
        """The bank, with its name."""
        return organisation_of(info, limit.organisation_id)


@input_type
class DepositLimitInput(_Limit):
    """A bank to admit, and its limit."""


@input_type
class DepositAuctionInput(_Terms):
    """An auction to announce."""

    limits: list[DepositLimitInput] = about("The admitted banks.")
    treasury_id: ID | None = about("The Treasury's own id of it, for the extracts.", default=None)


@output
class DepositBid:
    """A bid. Of another bank's, only the amount, the rate and the time are shown."""

    id: ID = about("Its number, drawn at random.")
    amount: Decimal = about("What is asked for.")
    rate: Decimal = about("The rate or the spread.")
    placed_at: datetime = about("When it arrived.")
    bank: Participant | None = about("Whose it is.")
    trader_id: str | None = about("The key that placed it.")
    status: DepositBidStatus | None = about("Where it stands.")
    allocated: Decimal | None = about("What it got, once the auction has a result.")
    interest: Decimal | None = about("On what it got. Null for a floating rate.")
    commission: Decimal | None = about("The exchange's, without VAT.")


@output
class DepositDemand:
    """The bids at one rate."""

    rate: Decimal = about("The rate.")
    bids: int = about("How many.")
    amount: Decimal = about("What they ask for.")
    cumulative: Decimal = about("What is asked for at this rate and above.")


@output
class DepositResult:
    """What is public of a finished auction."""

    cut_off_rate: Decimal | None = about("The cut-off rate or spread.")
    average_rate: Decimal | None = about("Weighted by the amounts placed.")
    total_bid: Decimal | None = about("All demand at the close.")
    total_placed: Decimal | None = about("What was placed.")
    bidders: int | None = about("How many banks bid.")
    winners: int | None = about("How many got a deposit.")


@output
class DepositAuction:
    """An auction, as the caller may see it."""

    id: ID = about("Its permanent id.")
    treasury_id: ID | None = about("The Treasury's own id of it, if that is known.")
    moved_to_id: ID | None = about("If it was cancelled by a move, the auction in its place.")
    instrument_code: str = about("Such as TR_DEP_RU1T.")
    trade_date: date = about("Its day.")
    status: DepositAuctionStatus = about("Where it stands.")
    terms: DepositTerms = about("Its terms. A suspension moves the times.")
    extended_until: datetime | None = about("Its close, once it has been extended.")
    closed_at: datetime | None = about("When it closed. A random close is secret until then.")
    cut_off_rate: Decimal | None = about("The Treasury's cut-off, once given.")
    result: DepositResult | None = about("Once the money is placed.")
    limits: list[DepositLimit] = about("A bank sees its own, and the Treasury all.")
    bids: list[DepositBid] = about("A bank's own and, from competition on, the others' that stand.")
    demand: list[DepositDemand] | None = about("For the Treasury: from the highest rate down.")


@output
class TreasuryAuction:
    """An auction on any venue, as the Treasury has published it."""

    treasury_id: ID = about("The Treasury's own id.", name="id")
    venue: str | None = about("Where it is held.")
    status: DepositAuctionStatus = about("ANNOUNCED, PLACED, FAILED or CANCELLED.")
    terms: DepositTerms = about("Its terms. With `limits`, they make a `DepositAuctionInput`.")
    result: DepositResult | None = about("Null unless figures are published.")
