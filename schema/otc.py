"""The OTC registry in GraphQL."""

from datetime import date, datetime
from decimal import Decimal
from operator import attrgetter
from typing import Annotated

from strawberry import ID, Parent

from feeds.otc import AskForIssueList, SendExtract
from hub.access import tables as access
from hub.access.vocabulary import Role
from hub.basics.errors import blaming
from hub.basics.identifiers import parse_isin
from hub.basics.money import currency_digits
from hub.basics.side import Side
from hub.mailbox.tables import Document
from hub.otc import queries, tables
from hub.otc.commands import attorneys, registry
from hub.otc.state import Powers
from hub.otc.vocabulary import Capacity, IssueListRequest, OtcAction, OtcChannel
from hub.reference.state.master import Master
from hub.store.reader import Condition, matching
from schema.access import OnBehalfOf, Participant, acting_for, organisation_of
from schema.common.context import Info
from schema.common.declaring import (
    ADMINS,
    Area,
    Audience,
    IdempotencyKey,
    about,
    argument,
    computed,
    holders_of,
    input_type,
    output,
)
from schema.common.paging import (
    DEFAULT_PAGE,
    After,
    Connection,
    First,
    NewestFirst,
    Page,
    page_of_list,
    page_of_rows,
)
from schema.common.scalars import optional_id, parse_id
from schema.mailbox import FeedFile

area = Area()
PARTICIPANTS = holders_of(Role.OTC_REPORTER)
REPORTERS = Audience(
    "OTC_REPORTER, or its attorney",
    lambda c: attorneys.require_reporter(c.memory, c.caller, c.store.today()),
)
Number = Annotated[str, argument("The trade's registration number.")]


@output
class OtcTrade:
    """A trade made off the exchange, as its last action left it."""

    registration_number: str = about("RTSP and eight digits, or RTSE for a message.")
    action: OtcAction = about("The last action. A revoked trade is out of the registry.")
    recorded_at: datetime = about("When that was.", name="updatedAt")
    reported_at: datetime = about("When it was reported.")
    channel: OtcChannel = about("How it was reported.")
    reference: str | None = about("The reporter's own reference.")
    security_id: ID = about("The security.")
    side: Side = about("The participant's side.")
    price: Decimal = about("Of one security.")
    price_currency: str = about("ISO 4217 letters.")
    quantity: Decimal = about("How many securities.")
    value: Decimal = about("Price times quantity.")
    share_of_issue: Decimal | None = about("Percent of the issuer's like securities, if known.")
    settlement_currency: str = about("ISO 4217 letters.")
    trade_date: date = about("When it was made.")
    settlement_date: date = about("The later of payment and delivery.")
    capacity: Capacity = about("In whose name, and for whose account.")
    counterparty_id: ID | None = about("The other party, if it was named.")
    reporter_id: ID = about("The participant, or its attorney.")

    @computed(str)
    @staticmethod
    def isin(trade: Parent[tables.OtcTrade]) -> str:
        """The security's ISIN on the trade's date. Empty if it had none."""
        return trade.isin or ""

    @computed(Participant)
    @staticmethod
    def participant(trade: Parent[tables.OtcTrade], info: Info) -> access.Organisation:
        """Whose trade it is."""
        return organisation_of(info, trade.organisation_id)


@output
class OtcDailyTotal:
    """One day's registered trades in a security and a currency."""

    trade_date: date = about("The day.")
    security_id: ID = about("The security.")
    isin: str | None = about("Its ISIN.")
    price_currency: str = about("The currency of the prices.")
    trades: int = about("How many.")
    quantity: Decimal = about("Their quantity.")
    value: Decimal = about("Their value.")


@output
class PowerOfAttorney:
    """Lets another organisation report, revoke and read a participant's trades."""

    id: ID = about("Its permanent id.")
    organisation_id: ID = about("The participant.", name="participantId")
    attorney_id: ID = about("The attorney.")
    valid_until: date = about("Its last day.")
    revoked: bool = about("Whether it was taken back.")

    @computed(Participant)
    @staticmethod
    def participant(power: Parent[tables.PowerOfAttorney], info: Info) -> access.Organisation:
        """Who gave it."""
        return organisation_of(info, power.organisation_id)

    @computed(Participant)
    @staticmethod
    def attorney(power: Parent[tables.PowerOfAttorney], info: Info) -> access.Organisation:
        """Who holds it."""
        return organisation_of(info, power.attorney_id)


@input_type
class OtcTradeInput:
    """A report of a trade."""

    reference: str | None = about(
        "Your own. Twice for one trade date is a duplicate.", default=None
    )
    isin: str = about("The security's ISIN, present or former.")
    side: Side = about("The participant's side.")
    price: Decimal = about("Of one security.")
    price_currency: str = about("The price's currency.")
    quantity: Decimal = about("How many securities.")
    settlement_currency: str = about("The payment's currency.")
    trade_date: date | None = about("Today, unless given.", default=None)
    settlement_date: date = about("The later of payment and delivery.")
    capacity: Capacity = about("In whose name, and for whose account.")
    participant_id: ID | None = about("Whose trade it is, if an attorney reports.", default=None)
    counterparty_id: ID | None = about("The other party, if it is a participant.", default=None)
    counterparty_as_client: bool | None = about(
        "Whether that acts in its client's name.", default=None
    )
    client_is_participant: bool | None = about("Whether a broker's client is one.", default=None)


@input_type
class OtcTradeFilter:
    """Every condition given must hold."""

    participant_id: ID | None = about("Whose trades.", default=None)
    isin: str | None = about("The security, by any ISIN that it has had.", default=None)
    side: Side | None = about("The participant's side.", default=None)
    channel: OtcChannel | None = about("How they were reported.", default=None)
    traded_from: date | None = about("Made on this date or later.", default=None)
    traded_to: date | None = about("Made on this date or earlier.", default=None)


Filter = Annotated[OtcTradeFilter | None, argument("Which ones.")]


def _visible(info: Info, wanted: OtcTradeFilter | None = None) -> list[Condition]:
    caller, columns, wanted = (
        info.context.caller,
        tables.OtcTrade.columns(),
        wanted or OtcTradeFilter(),
    )
    participant = optional_id(wanted.participant_id, "participantId")
    where = matching(
        tables.OtcTrade, organisation_id=participant, side=wanted.side, channel=wanted.channel
    )
    if not caller.is_admin:
        principals = info.context.memory[Powers].principals_of(
            caller.organisation_id, info.context.store.today()
        )
        where.append(columns.organisation_id.in_({caller.organisation_id, *principals}))
    if wanted.isin is not None:
        with blaming("isin"):
            where.append(
                columns.security_id.in_(
                    info.context.memory[Master].by_isin[parse_isin(wanted.isin)]
                )
            )
    return [
        *where,
        columns.trade_date.between(wanted.traded_from or date.min, wanted.traded_to or date.max),
    ]


@area.query(REPORTERS, Connection[OtcTrade])
async def otc_trades(
    info: Info,
    filter: Filter = None,
    first: First = DEFAULT_PAGE,
    after: After = None,
    newest_first: NewestFirst = False,
) -> Page[tables.OtcTrade]:
    """The caller's trades in the registry, in the order of their report or correction."""
    return await page_of_rows(
        info.context.store,
        tables.OtcTrade,
        [*_visible(info, filter), *tables.in_registry()],
        first,
        after,
        newest_first,
    )


@area.query(REPORTERS, Connection[OtcTrade])
async def otc_trail(
    info: Info,
    registration_number: Annotated[str | None, argument("Only this trade's.")] = None,
    first: First = DEFAULT_PAGE,
    after: After = None,
    newest_first: NewestFirst = False,
) -> Page[tables.OtcTrade]:
    """Every report, correction and revocation of the caller's trades, oldest first."""
    where = [*_visible(info), *matching(tables.OtcTrade, registration_number=registration_number)]
    return await page_of_rows(
        info.context.store, tables.OtcTrade, where, first, after, newest_first
    )


@area.query(ADMINS, Connection[OtcDailyTotal])
async def otc_daily_totals(
    info: Info, filter: Filter = None, first: First = DEFAULT_PAGE, after: After = None
) -> Page[queries.DailyTotal]:
    """Totals by day, security and currency."""
    where = _visible(info, filter)
    totals = await info.context.store.read(lambda reader: queries.daily_totals(reader, where))

    def place(total: queries.DailyTotal) -> int:
        currency = int(currency_digits(total.price_currency))
        return total.trade_date.toordinal() << 40 | total.security_id << 10 | currency

    return page_of_list("total", totals, place, first, after)


@area.query(REPORTERS, Connection[PowerOfAttorney])
def otc_powers_of_attorney(
    info: Info, first: First = DEFAULT_PAGE, after: After = None
) -> Page[tables.PowerOfAttorney]:
    """Those that the caller has given or holds."""
    may_see = info.context.caller.may_act_for
    found = [
        p
        for p in info.context.memory[Powers]
        if may_see(p.organisation_id) or may_see(p.attorney_id)
    ]
    return page_of_list("power", found, attrgetter("id"), first, after)


@area.mutation(REPORTERS, OtcTrade)
async def otc_trade_report(
    info: Info,
    input: Annotated[OtcTradeInput, argument("The trade.")],
    idempotency_key: IdempotencyKey = None,
) -> tables.OtcTrade:
    """Registers a trade, at any hour."""
    with blaming("isin"):
        isin = parse_isin(input.isin)
    report = registry.Report(
        optional_id(input.participant_id, "participantId") or info.context.caller.require_key(),
        *(
            isin,
            input.side,
            input.price,
            input.price_currency,
            input.quantity,
            input.settlement_currency,
        ),
        *(input.settlement_date, input.capacity, input.trade_date, input.reference),
        optional_id(input.counterparty_id, "counterpartyId"),
        bool(input.counterparty_as_client),
        bool(input.client_is_participant),
    )
    return await info.context.submit(registry.ReportTrade(report), idempotency_key)


@area.mutation(REPORTERS, OtcTrade)
async def otc_trade_revoke(
    info: Info, registration_number: Number, idempotency_key: IdempotencyKey = None
) -> tables.OtcTrade:
    """Takes a mistaken report out of the registry. It stays in the trail."""
    return await info.context.submit(registry.RevokeTrade(registration_number), idempotency_key)


@area.mutation(ADMINS, OtcTrade)
async def otc_trade_correct(
    info: Info,
    registration_number: Number,
    isin: Annotated[str | None, argument("The right security.")] = None,
    price_currency: Annotated[str | None, argument("The right currency of the price.")] = None,
    settlement_currency: Annotated[str | None, argument("The right currency of payment.")] = None,
    idempotency_key: IdempotencyKey = None,
) -> tables.OtcTrade:
    """Corrects a trade's security or currency: all that the exchange may."""
    return await info.context.submit(
        registry.CorrectTrade(registration_number, isin, price_currency, settlement_currency),
        idempotency_key,
    )


@area.mutation(REPORTERS, FeedFile)
async def otc_extract_request(info: Info, registration_number: Number) -> Document:
    """Sends an extract from the registry to the caller's mailbox."""
    return await info.context.submit(SendExtract(registration_number))


@area.mutation(PARTICIPANTS, FeedFile)
async def otc_issue_list_request(
    info: Info,
    request: Annotated[IssueListRequest, argument("What is asked for.")] = IssueListRequest.GET,
) -> Document:
    """Sends the list of securities on a quotation list to the mailbox, or follows its changes."""
    return (await info.context.submit(AskForIssueList(request)))[0]


@area.mutation(PARTICIPANTS, PowerOfAttorney)
async def otc_power_of_attorney_grant(
    info: Info,
    attorney_id: Annotated[ID, argument("Who may report.")],
    valid_until: Annotated[date, argument("Its last day.")],
    organisation_id: OnBehalfOf = None,
    idempotency_key: IdempotencyKey = None,
) -> tables.PowerOfAttorney:
    """Lets another organisation report for the caller."""
    command = attorneys.GrantPower(
        acting_for(info, organisation_id), parse_id(attorney_id, "attorneyId"), valid_until
    )
    return await info.context.submit(command, idempotency_key)


@area.mutation(PARTICIPANTS, PowerOfAttorney)
async def otc_power_of_attorney_revoke(
    info: Info, id: Annotated[ID, argument("The power of attorney.")]
) -> tables.PowerOfAttorney:
    """Takes a power of attorney back."""
    return await info.context.submit(attorneys.RevokePower(parse_id(id)))
