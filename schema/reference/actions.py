"""Corporate actions: reading, following and keeping them."""

from collections.abc import AsyncIterator
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from inspect import isawaitable
from itertools import islice
from typing import Annotated

from strawberry import ID, Parent

from hub.actions import tables
from hub.actions.commands.decisions import CancelAction, RecordAction, ReviseAction
from hub.actions.queries import Calendar, Splits, is_in_sight, last_known_at
from hub.actions.rules.terms import Terms, checked_terms
from hub.actions.vocabulary import CorporateActionKind, CorporateActionStatus
from hub.basics.errors import InvalidInput
from hub.basics.money import as_decimal
from hub.reference import tables as reference
from hub.reference.model import records
from hub.reference.queries.snapshot import Snapshot
from hub.reference.state.master import Master
from hub.reference.vocabulary import Subject
from hub.store.reader import Reader
from schema.common.context import Info
from schema.common.declaring import (
    ADMINS,
    Area,
    IdempotencyKey,
    Reason,
    about,
    argument,
    computed,
    input_type,
    output,
)
from schema.common.paging import (
    DEFAULT_PAGE,
    After,
    Connection,
    First,
    FromDate,
    Page,
    Resume,
    ToDate,
    bad_cursor,
    check_first,
    decode_cursor,
    encode_cursor,
    follow_rows,
    row_cursor,
)
from schema.common.scalars import optional_id, parse_id
from schema.reference.loads import Load
from schema.reference.scope import READERS
from schema.reference.snapshots import Answer, KnownAt, choose_snapshot, off_loop
from schema.reference.sources import SourceName
from schema.reference.types import Security

area = Area()
ActionId = Annotated[ID, argument("The corporate action.")]
OfSecurity = Annotated[ID | None, argument("Only this security's.")]
OfKind = Annotated[CorporateActionKind | None, argument("Only of this kind.")]


def _security_id(action: tables.CorporateAction, info: Info) -> int:
    return info.context.memory[Master].survivor(Subject.SECURITY, action.security_id)


@output
class CorporateAction:
    """A dividend, a split, or a change of symbol or ISIN, in one of its versions."""

    id: ID = about("Its permanent id. A revision keeps it.")
    kind: CorporateActionKind = about("What it is.")
    status: CorporateActionStatus = about("What was last heard of it.")
    day: date = about("A dividend's record date. Else the first day on the new terms.", name="date")
    amount: Decimal | None = about("A dividend on one security.")
    currency: str | None = about("Of that amount.")
    ratio: Decimal | None = about("A split's new securities for one old, to 18 places.")
    old_securities: Decimal | None = about("Exactly: so many old ones…")
    new_securities: Decimal | None = about("…become so many new ones.")
    venue: str | None = about("Of a symbol that changed.")
    old_value: str | None = about("The symbol or ISIN before.")
    new_value: str | None = about("The symbol or ISIN after.")
    source: SourceName | None = about("Who gave this version. Null if it follows from the record.")
    reason: str | None = about("Why, if the operator or the hub said. Every reader sees it.")
    recorded_at: datetime = about("When the hub learnt of this version.", name="knownAt")

    @computed(ID)
    @staticmethod
    def security_id(action: Parent[tables.CorporateAction], info: Info) -> int:
        """Its security."""
        return _security_id(action, info)

    @computed(Security | None)
    @staticmethod
    def security(
        action: Parent[tables.CorporateAction], info: Info
    ) -> Answer[records.Security | None]:
        """Its security, as it stands today."""
        return off_loop(choose_snapshot(info), Snapshot.find_nearest, _security_id(action, info))

    @computed(Load | None)
    @staticmethod
    def load(action: Parent[tables.CorporateAction], info: Info) -> reference.Load | None:
        """The load that gave this version, if one did."""
        return info.context.memory[Master].loads.get(action.load_id or 0)

    @computed(str)
    @staticmethod
    def cursor(action: Parent[tables.CorporateAction]) -> str:
        """Pass it to the subscription as `after`, to go on from this version."""
        return row_cursor(tables.CorporateAction, action.number)


@input_type
class CorporateActionInput:
    """A dividend or a split."""

    kind: CorporateActionKind = about("Which it is.")
    day: date = about("A dividend's record date, or the first day after a split.", name="date")
    amount: Decimal | None = about("A dividend on one security.", default=None)
    currency: str | None = about("Of that amount.", default=None)
    ratio: Decimal | None = about("A split's new securities for one old.", default=None)
    old_securities: Decimal | None = about("In place of a ratio: so many old ones…", default=None)
    new_securities: Decimal | None = about("…become so many new ones.", default=None)

    def checked(self) -> Terms:
        return checked_terms(**vars(self))


@area.query(READERS, Connection[CorporateAction])
async def corporate_actions(
    info: Info,
    security_id: OfSecurity = None,
    kind: OfKind = None,
    since: FromDate = None,
    until: ToDate = None,
    include_cancelled: Annotated[bool, argument("Also those that were cancelled.")] = False,
    first: First = DEFAULT_PAGE,
    after: After = None,
    known_at: KnownAt = None,
) -> Page[tables.CorporateAction]:
    """A calendar, by date. Later pages keep to the moment of the first."""
    check_first(first)
    if since and until and since > until:
        raise InvalidInput(f"`from` is after `to`: {since} and {until}.", "from")
    store, wanted = info.context.store, optional_id(security_id, "securityId")
    last, place = store.last_number(tables.CorporateAction), (date.min, 0)
    if after is not None:
        pinned, day, last_id = decode_cursor(after, "action", 3)
        if pinned > last or not 0 < day <= date.max.toordinal():
            raise bad_cursor()
        last, place = pinned, (date.fromordinal(day), last_id)
    latest = Calendar(choose_snapshot(info), last, wanted, kind, since, until, include_cancelled)

    def read(reader: Reader) -> tuple[Calendar, list[tables.CorporateAction]]:
        calendar = replace(latest, last_number=last_known_at(reader, known_at, last))
        return calendar, list(islice(calendar.each(reader, place, first + 1), first + 1))

    calendar, found = await store.read(read)
    return Page(
        found[:first],
        len(found) > first,
        after,
        lambda n: encode_cursor(
            "action", calendar.last_number, found[n].day.toordinal(), found[n].id
        ),
        lambda: store.read(calendar.count),
    )


@area.query(READERS, str)
def corporate_actions_cursor(info: Info) -> str:
    """The present end of their stream. Take it before a full read, and follow on from it."""
    return row_cursor(
        tables.CorporateAction, info.context.store.last_number(tables.CorporateAction)
    )


@area.query(READERS, Decimal)
async def adjustment_factor(
    info: Info,
    security_id: Annotated[ID, argument("The security.")],
    start: Annotated[date, argument("The date of a price.", "from")],
    end: Annotated[
        date | None, argument("The date to adjust it to. Today, unless given.", "to")
    ] = None,
    known_at: KnownAt = None,
) -> Decimal:
    """What to multiply a price by for the splits in between: 0.01 across a split of 1 into 100."""
    store, snapshot, wanted = (
        info.context.store,
        choose_snapshot(info),
        parse_id(security_id, "securityId"),
    )
    last = store.last_number(tables.CorporateAction)

    def read(reader: Reader) -> Decimal:
        security = snapshot.get_security(wanted)
        splits = Splits(
            reader, snapshot.master, [security.id], last_known_at(reader, known_at, last)
        )
        return as_decimal(splits.factor(security.id, start, end or snapshot.as_of))

    return await store.read(read)


@area.subscription(READERS, CorporateAction, name="corporateActions")
def follow_corporate_actions(
    info: Info, after: Resume = None, security_id: OfSecurity = None, kind: OfKind = None
) -> AsyncIterator[tables.CorporateAction]:
    """Each announcement, revision and cancellation after the cursor, then each new one."""
    master, wanted = info.context.memory[Master], optional_id(security_id, "securityId")
    versions = follow_rows(info.context, tables.CorporateAction, after, kind=kind)

    async def is_news(action: tables.CorporateAction) -> bool:
        if action.status is CorporateActionStatus.CONFIRMED or (
            wanted is not None
            and master.survivor(Subject.SECURITY, wanted) != _security_id(action, info)
        ):
            return False
        is_seen = off_loop(choose_snapshot(info), is_in_sight, action)
        return await is_seen if isawaitable(is_seen) else is_seen

    async def news() -> AsyncIterator[tables.CorporateAction]:
        async for each in versions:
            if await is_news(each):
                yield each

    return news()


@area.mutation(ADMINS, CorporateAction)
async def corporate_action_record(
    info: Info,
    security_id: Annotated[ID, argument("The security.")],
    input: Annotated[CorporateActionInput, argument("The event.")],
    reason: Reason = None,
    idempotency_key: IdempotencyKey = None,
) -> tables.CorporateAction:
    """Records a dividend or a split. One that the hub has already becomes the operator's."""
    command = RecordAction(parse_id(security_id, "securityId"), input.checked(), reason)
    return await info.context.submit(command, idempotency_key)


@area.mutation(ADMINS, CorporateAction)
async def corporate_action_revise(
    info: Info,
    id: ActionId,
    input: Annotated[CorporateActionInput, argument("All its terms, as they should be.")],
    reason: Reason = None,
    idempotency_key: IdempotencyKey = None,
) -> tables.CorporateAction:
    """Revises a dividend or a split, or brings a cancelled one back. No file overrules that."""
    return await info.context.submit(
        ReviseAction(parse_id(id), input.checked(), reason), idempotency_key
    )


@area.mutation(ADMINS, CorporateAction)
async def corporate_action_cancel(
    info: Info, id: ActionId, reason: Reason = None, idempotency_key: IdempotencyKey = None
) -> tables.CorporateAction:
    """Cancels a dividend or a split. No file brings it back."""
    return await info.context.submit(CancelAction(parse_id(id), reason), idempotency_key)
