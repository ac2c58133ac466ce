"""The operator's decisions about reference data."""

from datetime import date
from typing import Annotated

from strawberry import ID, UNSET

from hub.basics.errors import InvalidInput, blaming
from hub.basics.identifiers import parse_venue
from hub.reference import tables
from hub.reference.commands import decisions
from hub.reference.model import records
from hub.reference.model.fields import Values
from hub.reference.model.lists import SecurityList
from hub.reference.state.master import Master
from hub.reference.vocabulary import ListingLevel, ListKind, Subject
from schema.common.context import Info
from schema.common.declaring import (
    ADMINS,
    Area,
    IdempotencyKey,
    Reason,
    about,
    argument,
    input_type,
)
from schema.common.scalars import parse_id
from schema.reference import types
from schema.reference.snapshots import choose_snapshot
from schema.reference.stated import edits, given_values

area = Area()


@input_type
@edits(records.Issuer)
class IssuerInput:
    """A field left out stays as it is. A null clears it."""


@input_type
@edits(records.Underlying)
class UnderlyingInput:
    """A field left out stays as it is. A null clears it."""


@input_type
@edits(records.Membership)
class MembershipInput:
    """The dates shown for a list. To change the standing itself, list or exclude the security."""


@input_type
@edits(records.Listing)
class ListingInput:
    """A field left out stays as it is. A null clears it."""

    venue: str | None = about("The venue. The home venue, unless given.", default=None)
    trading: MembershipInput | None = about("The dates of trading.", default=UNSET)


@input_type
@edits(records.Security)
class SecurityInput:
    """A field left out stays as it is. A null clears it."""

    underlying: UnderlyingInput | None = about("The shares behind a receipt.", default=UNSET)
    listings: list[ListingInput] | None = about("Its terms on each venue.", default=None)
    collateral: MembershipInput | None = about("The collateral list's dates.", default=UNSET)
    clearing: MembershipInput | None = about("The clearing list's dates.", default=UNSET)


@input_type
class FieldInput:
    """A field, as `sources` names it."""

    field: str = about("Its name, such as `isin` or `symbol`.")
    venue: str | None = about("The venue, for a field of a listing.", default=None)


SecurityId = Annotated[ID, argument("The security.")]
IssuerId = Annotated[ID, argument("The issuer.")]
SecurityValues = Annotated[SecurityInput, argument("The values.")]
IssuerValues = Annotated[IssuerInput, argument("The values.")]
Fields = Annotated[list[FieldInput], argument("The fields to hand back.")]
EffectiveDate = Annotated[date | None, argument("When it takes effect. Today, unless given.")]
CorrectedFrom = Annotated[
    date | None, argument("From when it was wrong. Unless given, ever since it took its value.")
]
WhichList = Annotated[ListKind, argument("Which of the four lists.", name="list")]
ListVenue = Annotated[str | None, argument("The venue. The home venue, unless given.")]


def _venue(info: Info, venue: str | None) -> str:
    with blaming("venue"):
        return info.context.memory[Master].home_venue if venue is None else parse_venue(venue)


def _security_values(info: Info, given: SecurityInput) -> Values:
    values = given_values(records.Security, given)
    values |= given_values(records.Underlying, given.underlying, "underlying.")
    values |= given_values(records.Membership, given.collateral, "collateral.")
    values |= given_values(records.Membership, given.clearing, "clearing.")
    listings = {_venue(info, listing.venue): listing for listing in given.listings or ()}
    if len(listings) < len(given.listings or ()):
        raise InvalidInput("Give each venue once.", "listings")
    for venue, listing in listings.items():
        values |= given_values(records.Listing, listing, f"{venue}.")
        values |= given_values(records.Membership, listing.trading, f"{venue}.trading.")
    return values


@area.mutation(ADMINS, types.Issuer)
async def issuer_create(
    info: Info,
    input: IssuerValues,
    effective_date: EffectiveDate = None,
    reason: Reason = None,
    idempotency_key: IdempotencyKey = None,
) -> records.Issuer | None:
    """Records an issuer. It needs a full name."""
    values = given_values(records.Issuer, input)
    command = decisions.Create(Subject.ISSUER, values, effective_date, reason)
    made = await info.context.submit(command, idempotency_key)
    return choose_snapshot(info, made.effective_on, made.recorded_at).find_issuer(made.subject_id)


@area.mutation(ADMINS, types.Security)
async def security_create(
    info: Info,
    input: SecurityValues,
    effective_date: EffectiveDate = None,
    reason: Reason = None,
    idempotency_key: IdempotencyKey = None,
) -> records.Security:
    """Records a security, on no list as yet. It needs a kind."""
    values = _security_values(info, input)
    command = decisions.Create(Subject.SECURITY, values, effective_date, reason)
    made = await info.context.submit(command, idempotency_key)
    return choose_snapshot(info, made.effective_on, made.recorded_at).get_security(made.subject_id)


@area.mutation(ADMINS, types.Decision)
async def issuer_change(
    info: Info,
    id: IssuerId,
    input: IssuerValues,
    effective_date: EffectiveDate = None,
    reason: Reason = None,
    idempotency_key: IdempotencyKey = None,
) -> tables.Decision:
    """Gives an issuer new values, from today or a later date."""
    values = given_values(records.Issuer, input)
    command = decisions.Change(Subject.ISSUER, parse_id(id), values, effective_date, reason)
    return await info.context.submit(command, idempotency_key)


@area.mutation(ADMINS, types.Decision)
async def security_change(
    info: Info,
    id: SecurityId,
    input: SecurityValues,
    effective_date: EffectiveDate = None,
    reason: Reason = None,
    idempotency_key: IdempotencyKey = None,
) -> tables.Decision:
    """Gives a security new values, from today or a later date."""
    values = _security_values(info, input)
    command = decisions.Change(Subject.SECURITY, parse_id(id), values, effective_date, reason)
    return await info.context.submit(command, idempotency_key)


@area.mutation(ADMINS, types.Decision)
async def issuer_correct(
    info: Info,
    id: IssuerId,
    input: IssuerValues,
    effective_date: CorrectedFrom = None,
    reason: Reason = None,
    idempotency_key: IdempotencyKey = None,
) -> tables.Decision:
    """Replaces an issuer's wrong values in the past, each until its field next changed."""
    values = given_values(records.Issuer, input)
    command = decisions.Correct(Subject.ISSUER, parse_id(id), values, effective_date, reason)
    return await info.context.submit(command, idempotency_key)


@area.mutation(ADMINS, types.Decision)
async def security_correct(
    info: Info,
    id: SecurityId,
    input: SecurityValues,
    effective_date: CorrectedFrom = None,
    reason: Reason = None,
    idempotency_key: IdempotencyKey = None,
) -> tables.Decision:
    """Replaces a security's wrong values in the past, each until its field next changed."""
    values = _security_values(info, input)
    command = decisions.Correct(Subject.SECURITY, parse_id(id), values, effective_date, reason)
    return await info.context.submit(command, idempotency_key)


def named_fields(info: Info, fields: list[FieldInput]) -> tuple[tuple[str, str | None], ...]:
    return tuple((each.field, each.venue and _venue(info, each.venue)) for each in fields)


async def _release(
    info: Info, subject: Subject, id: str, fields: list[FieldInput], reason: Reason, key: str | None
) -> tables.Decision:
    named = named_fields(info, fields)
    return await info.context.submit(decisions.Release(subject, parse_id(id), named, reason), key)


@area.mutation(ADMINS, types.Decision)
async def issuer_release(
    info: Info,
    id: IssuerId,
    fields: Fields,
    reason: Reason = None,
    idempotency_key: IdempotencyKey = None,
) -> tables.Decision:
    """Lets files decide again, from today, an issuer's fields that the operator has set."""
    return await _release(info, Subject.ISSUER, id, fields, reason, idempotency_key)


@area.mutation(ADMINS, types.Decision)
async def security_release(
    info: Info,
    id: SecurityId,
    fields: Fields,
    reason: Reason = None,
    idempotency_key: IdempotencyKey = None,
) -> tables.Decision:
    """Lets files decide again, from today, a security's fields that the operator has set."""
    return await _release(info, Subject.SECURITY, id, fields, reason, idempotency_key)


@area.mutation(ADMINS, types.Decision)
async def security_list(
    info: Info,
    id: SecurityId,
    which: WhichList = ListKind.EXCHANGE,
    venue: ListVenue = None,
    symbol: Annotated[str | None, argument("Its symbol, if it has none there yet.")] = None,
    level: Annotated[ListingLevel | None, argument("The section of the exchange list.")] = None,
    effective_date: EffectiveDate = None,
    reason: Reason = None,
    idempotency_key: IdempotencyKey = None,
) -> tables.Decision:
    """Puts a security on a list. Until a future date comes, only `includedOn` shows it."""
    on = SecurityList(which, _venue(info, venue))
    given = {f"{on.venue}.symbol": symbol, f"{on.venue}.level": level}
    terms = {key: value for key, value in given.items() if value is not None}
    command = decisions.Include(parse_id(id), on, effective_date, terms, reason)
    return await info.context.submit(command, idempotency_key)


@area.mutation(ADMINS, types.Decision)
async def security_exclude(
    info: Info,
    id: SecurityId,
    which: WhichList = ListKind.EXCHANGE,
    venue: ListVenue = None,
    effective_date: EffectiveDate = None,
    reason: Reason = None,
    idempotency_key: IdempotencyKey = None,
) -> tables.Decision:
    """Takes a security off a list. Until a future date comes, only `excludedOn` shows it."""
    on = SecurityList(which, _venue(info, venue))
    command = decisions.Exclude(parse_id(id), on, effective_date, reason)
    return await info.context.submit(command, idempotency_key)


@area.mutation(ADMINS, types.Decision)
async def decision_cancel(
    info: Info,
    id: Annotated[ID, argument("The decision.")],
    idempotency_key: IdempotencyKey = None,
) -> tables.Decision:
    """Cancels a decision that has not yet taken effect."""
    return await info.context.submit(decisions.CancelDecision(parse_id(id)), idempotency_key)
