"""Reading reference data."""

import asyncio
from collections.abc import AsyncIterator, Callable
from datetime import date, datetime
from functools import partial
from itertools import compress
from operator import attrgetter
from typing import Annotated, Any, TypeVar

from strawberry import ID

from hub.access.vocabulary import Role
from hub.basics.errors import InvalidInput, LimitExceeded, blaming
from hub.basics.identifiers import parse_country, parse_isin, parse_venue
from hub.basics.money import parse_currency
from hub.reference import tables
from hub.reference.model import records
from hub.reference.queries import selection
from hub.reference.queries.resolving import Resolutions, resolve_all
from hub.reference.queries.selection import SecuritySort, select_issuers, select_securities
from hub.reference.queries.snapshot import Snapshot, the_only
from hub.reference.state.master import Master
from hub.reference.vocabulary import Group, ListingLevel, ListStatus, SecurityKind, Subject
from hub.store.reader import matching, recorded_between
from schema.common.context import Info
from schema.common.declaring import Area, about, argument, holders_of, input_type
from schema.common.paging import (
    DEFAULT_PAGE,
    After,
    Connection,
    First,
    NewestFirst,
    Page,
    Resume,
    bad_cursor,
    follow_rows,
    page_of_list,
    page_of_rows,
    row_cursor,
)
from schema.common.scalars import optional_id, parse_id
from schema.reference import types
from schema.reference.loads import Load
from schema.reference.scope import READERS, scope_of
from schema.reference.snapshots import (
    Answer,
    AsOf,
    KnownAt,
    SnapshotPager,
    choose_snapshot,
    off_loop,
)

T = TypeVar("T")

area = Area()
MAX_IDENTIFIERS = 5000
_UNFILTERED = selection.SecurityFilter()

SymbolVenue = Annotated[str | None, argument("Look for symbols on this venue only.")]
OfSecurity = Annotated[ID | None, argument("Only this security's.")]


@input_type
class SecurityFilter:
    """Every condition given must hold. Those about a listing must hold for one and the same."""

    search: str | None = about(
        "Words of a name, or a symbol, ISIN, INN or registration number, present or former.",
        default=None,
    )
    kind: SecurityKind | None = about("Kind of security.", default=None)
    group: Group | None = about("MFB30 group.", default=None)
    venue: str | None = about("Has a listing on this venue.", default=None)
    status: ListStatus | None = about("Standing on the exchange list.", default=None)
    trading_status: ListStatus | None = about("Standing on the trading list.", default=None)
    collateral_status: ListStatus | None = about("Standing on the collateral list.", default=None)
    clearing_status: ListStatus | None = about("Standing on the clearing list.", default=None)
    level: ListingLevel | None = about("Section of the exchange list.", default=None)
    country: str | None = about("The issuer's country, as 643 or RU.", default=None)
    currency: str | None = about("Currency of the face value.", default=None)
    quote_currency: str | None = about("Currency of prices.", default=None)
    issuer_id: ID | None = about("The issuer.", default=None)
    qualified: bool | None = about("Known to be, or not to be, for qualified only.", default=None)
    maturity_from: date | None = about("Matures on this date or later.", default=None)
    maturity_to: date | None = about("Matures on this date or earlier.", default=None)

    def checked(self) -> selection.SecurityFilter:
        parsed: dict[str, Any] = {
            "venue": _parsed(parse_venue, self.venue, "venue"),
            "country": _parsed(parse_country, self.country, "country"),
            "currency": _parsed(parse_currency, self.currency, "currency"),
            "quote_currency": _parsed(parse_currency, self.quote_currency, "quoteCurrency"),
            "issuer_id": optional_id(self.issuer_id, "issuerId"),
        }
        return selection.SecurityFilter(**vars(self) | parsed)


def _parsed(parse: Callable[[str], T], text: str | None, field: str) -> T | None:
    if text is None:
        return None
    with blaming(field):
        return parse(text)


@area.query(READERS, types.Security | None)
def security(
    info: Info,
    id: Annotated[ID | None, argument("Its id.")] = None,
    isin: Annotated[str | None, argument("Its ISIN. A former one still finds it.")] = None,
    symbol: Annotated[str | None, argument("The symbol it is listed under on that date.")] = None,
    venue: SymbolVenue = None,
    as_of: AsOf = None,
    known_at: KnownAt = None,
) -> Answer[records.Security | None]:
    """One security, by exactly one of id, ISIN and symbol. Null if there is none."""
    snapshot = choose_snapshot(info, as_of, known_at)
    return off_loop(snapshot, _find_security, id, isin, symbol, venue)


def _find_security(
    snapshot: Snapshot, id: str | None, isin: str | None, symbol: str | None, venue: str | None
) -> records.Security | None:
    match id, isin, symbol:
        case str(security_id), None, None:
            return snapshot.follow_security(parse_id(security_id))
        case None, str(code), None if view := snapshot.view_by_isin(code):
            return view
        case None, str(code), None:
            with blaming("isin"):
                # One that the hub holds has been checked, which takes longer than finding it.
                found = snapshot.with_isin(code) or snapshot.with_isin(parse_isin(code))
                return the_only(found, code)
        case None, None, str(ticker):
            on_venue = _parsed(parse_venue, venue, "venue")
            with blaming("symbol"):
                return the_only(snapshot.with_symbol(ticker, on_venue), ticker)
    raise InvalidInput("Give exactly one of id, isin and symbol.")


@area.query(READERS, Connection[types.Security])
def securities(
    info: Info,
    filter: Annotated[SecurityFilter | None, argument("Which ones. All, unless given.")] = None,
    sort: Annotated[SecuritySort | None, argument("By id, or best match first.")] = None,
    descending: Annotated[bool, argument("Reverses the sort.")] = False,
    first: First = DEFAULT_PAGE,
    after: After = None,
    as_of: AsOf = None,
    known_at: KnownAt = None,
) -> Answer[Page[records.Security] | None]:
    """Securities of any status. Later pages keep to the moment of the first."""
    wanted = filter.checked() if filter else _UNFILTERED
    is_whole_list = wanted == _UNFILTERED and sort in (None, SecuritySort.ID) and not descending
    pager = _place(
        info, "securities" if is_whole_list else "security", first, after, as_of, known_at
    )
    select = partial(select_securities, pager.snapshot, wanted, sort, descending)

    def selected() -> Page[records.Security]:
        return pager.page_of_ids(Subject.SECURITY, select())

    if not is_whole_list:
        if selection.is_quick(pager.snapshot, wanted):
            return pager.snapshot.master.archive.off_loop(selected)
        return asyncio.to_thread(selected)
    count = partial(asyncio.to_thread, lambda: len(select()))
    # A page that is quickly filled is not worth a thread.
    if page := pager.snapshot.master.archive.if_at_hand(
        partial(pager.page_by_id, count, in_one_look=True)
    ):
        return page
    return asyncio.to_thread(pager.page_by_id, count)


@area.query(READERS, list[types.Resolution])
def resolve(
    info: Info,
    identifiers: Annotated[
        list[str],
        argument("ISINs, symbols, other codes such as CUSIPs, or issuers' LEIs or CIKs."),
    ],
    venue: SymbolVenue = None,
    as_of: AsOf = None,
    known_at: KnownAt = None,
) -> Answer[Resolutions]:
    """One answer for each of up to 5,000 identifiers, in their order."""
    if len(identifiers) > MAX_IDENTIFIERS:
        raise LimitExceeded(f"Send at most {MAX_IDENTIFIERS:,} at a time.", "identifiers")
    snapshot = choose_snapshot(info, as_of, known_at)
    on_venue = _parsed(parse_venue, venue, "venue")
    return off_loop(snapshot, resolve_all, identifiers, on_venue)


@area.query(READERS, types.Issuer | None)
def issuer(
    info: Info,
    id: Annotated[ID, argument("Its id.")],
    as_of: AsOf = None,
    known_at: KnownAt = None,
) -> Answer[records.Issuer | None]:
    """One issuer. Null if there is none."""
    return off_loop(choose_snapshot(info, as_of, known_at), Snapshot.follow_issuer, parse_id(id))


@area.query(READERS, Connection[types.Issuer])
async def issuers(
    info: Info,
    search: Annotated[str | None, argument("Words of a name, or an INN, OGRN, LEI or CIK.")] = None,
    country: Annotated[str | None, argument("Its country, as 643 or RU.")] = None,
    first: First = DEFAULT_PAGE,
    after: After = None,
    as_of: AsOf = None,
    known_at: KnownAt = None,
) -> Page[records.Issuer]:
    """Issuers by id, or best match first. Later pages keep to the moment of the first."""
    pager = _place(info, "issuer", first, after, as_of, known_at)
    code = _parsed(parse_country, country, "country")
    select = partial(select_issuers, pager.snapshot, search, code)
    return await asyncio.to_thread(lambda: pager.page_of_ids(Subject.ISSUER, select()))


def _place(
    info: Info, kind: str, first: int, after: str | None, as_of: AsOf, known_at: KnownAt
) -> SnapshotPager:
    pager = SnapshotPager(info, kind, choose_snapshot(info, as_of, known_at), first, after)
    if as_of not in (None, pager.snapshot.as_of):
        raise bad_cursor()
    return pager


@area.query(READERS, Connection[types.SecurityChange])
async def security_changes(
    info: Info,
    security_id: OfSecurity = None,
    first: First = DEFAULT_PAGE,
    after: After = None,
    since: Annotated[date | None, argument("Only those effective on this date or later.")] = None,
    until: Annotated[date | None, argument("Only those effective before this date.")] = None,
    known_since: Annotated[
        datetime | None, argument("Only those learnt from this moment on, however backdated.")
    ] = None,
) -> Page[tables.SecurityChange]:
    """The change log, in the order in which the hub learnt of the changes."""
    where = matching(tables.SecurityChange, security_id=optional_id(security_id, "securityId"))
    effective_on = tables.SecurityChange.columns().effective_on
    where += [
        *([effective_on >= since] if since else []),
        *([effective_on < until] if until else []),
    ]
    where += recorded_between(tables.SecurityChange, known_since, None)
    where += tables.changes_within(scope_of(info.context))
    return await page_of_rows(info.context.store, tables.SecurityChange, where, first, after)


@area.query(READERS, str)
def security_changes_cursor(info: Info) -> str:
    """The present end of the change log. Take it before a full read, and follow on from it."""
    return row_cursor(tables.SecurityChange, info.context.store.last_number(tables.SecurityChange))


@area.query(READERS, Connection[types.Decision])
async def decisions(
    info: Info,
    security_id: OfSecurity = None,
    pending: Annotated[bool | None, argument("Only those that are, or are not, pending.")] = None,
    first: First = DEFAULT_PAGE,
    after: After = None,
    newest_first: NewestFirst = False,
) -> Page[tables.Decision]:
    """The operator's decisions, oldest first."""
    wanted, snapshot = optional_id(security_id, "securityId"), choose_snapshot(info)
    finders = {Subject.SECURITY: snapshot.find_nearest, Subject.ISSUER: snapshot.find_issuer}

    def is_in_sight(decision: tables.Decision) -> bool:
        return bool(finders[decision.subject](decision.subject_id)) and snapshot.may_see(decision)

    found = [
        decision
        for decision in info.context.memory[Master].decisions.values()
        if pending in (None, decision.is_pending(snapshot.as_of))
        and (
            wanted is None or (decision.subject, decision.subject_id) == (Subject.SECURITY, wanted)
        )
    ]
    if snapshot.sections is not None:
        seen = snapshot.master.archive.map(is_in_sight, found)
        found = await asyncio.to_thread(list, compress(found, seen))
    return page_of_list("decision", found, attrgetter("id"), first, after, newest_first)


@area.query(holders_of(Role.REFERENCE_READER), Connection[Load])
def loads(
    info: Info, first: First = DEFAULT_PAGE, after: After = None, newest_first: NewestFirst = False
) -> Page[tables.Load]:
    """The files loaded, oldest first."""
    found = list(info.context.memory[Master].loads.values())
    return page_of_list("load", found, attrgetter("number"), first, after, newest_first)


@area.subscription(READERS, types.SecurityChange, name="securityChanges")
def follow_security_changes(
    info: Info, after: Resume = None, security_id: OfSecurity = None
) -> AsyncIterator[tables.SecurityChange]:
    """Every change after the cursor, then each new one: none missed, and none twice."""
    wanted = optional_id(security_id, "securityId")
    changes = follow_rows(info.context, tables.SecurityChange, after, security_id=wanted)

    def is_in_sight(change: tables.SecurityChange) -> bool:
        sections = scope_of(info.context)
        return sections is None or not sections.isdisjoint((change.section, change.former_section))

    return (change async for change in changes if is_in_sight(change))
