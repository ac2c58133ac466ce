"""Data quality, and the operator's repairs."""

import asyncio
from datetime import date
from typing import Annotated

from strawberry import ID, Parent

from feeds import quality
from feeds.finding_lists import Finding, FindingList
from feeds.services import Service, services_in_use
from hub.basics.errors import blaming
from hub.basics.identifiers import parse_country
from hub.basics.text import optional_text
from hub.board.commands.listing import ENDED_SECURITIES_JOB
from hub.reference import tables
from hub.reference.commands import fill_rules as filling
from hub.reference.commands import repairs
from hub.reference.model.fields import public_name
from hub.reference.state.fill_rules import FillRules
from hub.reference.state.suggestions import Suggestions
from hub.reference.vocabulary import FindingKind, SecurityKind, Subject
from hub.store.commands import Command
from schema.common.context import Info
from schema.common.declaring import (
    ADMINS,
    Area,
    IdempotencyKey,
    Reason,
    about,
    argument,
    computed,
    output,
)
from schema.common.paging import DEFAULT_PAGE, After, Connection, First, Page, page_of_places
from schema.common.scalars import optional_id, parse_id
from schema.reference import types
from schema.reference.mutations import FieldInput, IssuerId, SecurityId, named_fields
from schema.reference.snapshots import AsOf, choose_snapshot
from schema.reference.sources import SourceName, find_source

area = Area()
Pinned = Annotated[list[FieldInput], argument("The fields to pin.")]
WhoseValue = Annotated[SourceName | None, argument("Whose values. The record's own, unless given.")]
Into = Annotated[ID, argument("The one that stays.")]


@output
class SourceOpinion:
    """What one source says of a field."""

    source: SourceName = about("The source.")
    value: str = about("Its value, as text.")
    since: date = about("The date on which it said so.")


@output
class QualityFinding:
    """Something for the operator to look into."""

    kind: FindingKind = about("What sort of thing it is.")
    message: str = about("All of it, in a sentence.")
    security_id: ID | None = about("The security, if it is about one.")
    issuer_id: ID | None = about("The issuer, if it is about one.")
    other_id: ID | None = about("The security or issuer that it may duplicate or succeed.")
    field: str | None = about("The field or the column.")
    venue: str | None = about("The venue, for a field of a listing.")
    opinions: list[SourceOpinion] = about(
        "For a disagreement, each source's value. The first wins."
    )
    file_name: str | None = about("The file, if it is about a load.")
    line: int | None = about("The line in that file.")


@output
class QualityCount:
    """How many findings there are of a kind."""

    kind: FindingKind = about("The kind.")
    count: int = about("How many.")


@output
class FillRule:
    """Gives a field a value wherever no source does, and the conditions hold."""

    id: ID = about("Its permanent id.")
    value: str = about("The value.")
    kind: SecurityKind | None = about("Only for this kind.")
    country: str | None = about("Only for issuers of this country.")
    sub_type: str | None = about("Only for this category.")

    @computed(str)
    @staticmethod
    def field(rule: Parent[tables.FillRule]) -> str:
        """The field that it fills."""
        return public_name(rule.field)[0]


async def _findings(info: Info, as_of: AsOf) -> tuple[FindingList, FindingList]:
    """Those of loads, and those of records."""
    snapshot = choose_snapshot(info, as_of)
    with_mfb30 = Service.MFB30 in services_in_use(info.context.store)
    rows = await info.context.store.read(lambda reader: reader.rows(tables.LoadFinding))
    of_records = await asyncio.to_thread(quality.findings_of_records, snapshot, with_mfb30)
    doubts = quality.findings_of_suggestions(snapshot.master, info.context.memory[Suggestions])
    return FindingList([*quality.findings_of_loads(snapshot.master, rows), *doubts]), of_records


@area.query(ADMINS, list[QualityCount])
async def data_quality_summary(info: Info, as_of: AsOf = None) -> list[QualityCount]:
    """How many findings there are of each kind."""
    of_loads, of_records = await _findings(info, as_of)
    counts = of_loads.counts + of_records.counts
    return [QualityCount(kind=kind, count=counts[kind]) for kind in FindingKind]


@area.query(ADMINS, Connection[QualityFinding])
async def data_quality(
    info: Info,
    kind: Annotated[FindingKind | None, argument("Only this kind.")] = None,
    security_id: Annotated[ID | None, argument("Only this security's.")] = None,
    as_of: AsOf = None,
    first: First = DEFAULT_PAGE,
    after: After = None,
) -> Page[Finding]:
    """The findings as they are now. A repair between two pages moves the later ones up."""
    wanted = optional_id(security_id, "securityId")
    of_loads, of_records = await _findings(info, as_of)
    early = of_loads.places(kind, wanted)
    late = await asyncio.to_thread(of_records.places, kind, wanted)

    def finding(place: int) -> Finding:
        return (
            of_loads[early[place]] if place < len(early) else of_records[late[place - len(early)]]
        )

    return page_of_places("finding", len(early) + len(late), first, after).of(finding)


@area.query(ADMINS, list[FillRule])
def fill_rules(info: Info) -> list[tables.FillRule]:
    """The rules in force."""
    return [rule for rule in info.context.memory[FillRules] if not rule.removed]


@area.mutation(ADMINS, FillRule)
async def fill_rule_define(
    info: Info,
    field: Annotated[str, argument("Such as `regulatorClass`.")],
    value: Annotated[str, argument("Its value.")],
    kind: Annotated[SecurityKind | None, argument("Only for this kind.")] = None,
    country: Annotated[
        str | None, argument("Only for this country's issuers, as 643 or RU.")
    ] = None,
    sub_type: Annotated[str | None, argument("Only for this category.")] = None,
    idempotency_key: IdempotencyKey = None,
) -> tables.FillRule:
    """Adds a rule, for all dates. Of two that apply, the one with more conditions wins."""
    with blaming("country"):
        code = None if country is None else parse_country(country)
    command = filling.DefineFillRule(
        field, value, kind, code, optional_text(sub_type, "subType", 64)
    )
    rule = await info.context.submit(command, idempotency_key)
    await info.context.submit(filling.ApplyFillRules())
    return rule


@area.mutation(ADMINS, FillRule)
async def fill_rule_remove(info: Info, id: Annotated[ID, argument("The rule.")]) -> tables.FillRule:
    """Removes a rule, and the values that it gave."""
    rule = await info.context.submit(filling.RemoveFillRule(parse_id(id)))
    await info.context.submit(filling.ApplyFillRules())
    return rule


@area.mutation(ADMINS, types.Decision)
async def security_pin(
    info: Info,
    id: SecurityId,
    fields: Pinned,
    source: WhoseValue = None,
    reason: Reason = None,
    idempotency_key: IdempotencyKey = None,
) -> tables.Decision:
    """Holds a security's values against any file, until `securityRelease`."""
    command = repairs.Pin(
        Subject.SECURITY, parse_id(id), named_fields(info, fields), find_source(source), reason
    )
    return await info.context.submit(command, idempotency_key)


@area.mutation(ADMINS, types.Decision)
async def issuer_pin(
    info: Info,
    id: IssuerId,
    fields: Pinned,
    source: WhoseValue = None,
    reason: Reason = None,
    idempotency_key: IdempotencyKey = None,
) -> tables.Decision:
    """Holds an issuer's values against any file, until `issuerRelease`."""
    command = repairs.Pin(
        Subject.ISSUER, parse_id(id), named_fields(info, fields), find_source(source), reason
    )
    return await info.context.submit(command, idempotency_key)


@area.mutation(ADMINS, types.Decision)
async def security_merge(
    info: Info,
    id: SecurityId,
    into: Into,
    reason: Reason = None,
    idempotency_key: IdempotencyKey = None,
) -> tables.Decision:
    """Merges a duplicate into another security. Its id and ISINs then find that one."""
    command = repairs.Merge(Subject.SECURITY, parse_id(id), parse_id(into, "into"), reason)
    return await _repair(info, command, idempotency_key)


@area.mutation(ADMINS, types.Decision)
async def issuer_merge(
    info: Info,
    id: IssuerId,
    into: Into,
    reason: Reason = None,
    idempotency_key: IdempotencyKey = None,
) -> tables.Decision:
    """Merges a duplicate into another issuer, with its securities."""
    return await info.context.submit(
        repairs.Merge(Subject.ISSUER, parse_id(id), parse_id(into, "into"), reason), idempotency_key
    )


@area.mutation(ADMINS, types.Decision)
async def load_revert(
    info: Info,
    id: Annotated[ID, argument("The load.")],
    reason: Reason = None,
    idempotency_key: IdempotencyKey = None,
) -> tables.Decision:
    """Takes back what a load said, as a correction. What later loads repeated stays."""
    return await _repair(info, repairs.RevertLoad(parse_id(id), reason), idempotency_key)


@area.mutation(ADMINS, types.Decision)
async def decision_revert(
    info: Info,
    id: Annotated[ID, argument("The decision.")],
    reason: Reason = None,
    idempotency_key: IdempotencyKey = None,
) -> tables.Decision:
    """Takes back a decision that has taken effect, as a correction. A merged record is parted."""
    return await _repair(info, repairs.RevertDecision(parse_id(id), reason), idempotency_key)


async def _repair(
    info: Info, command: Command[tables.Decision], idempotency_key: str | None
) -> tables.Decision:
    """A security that it makes vanish is off the board before the caller has its answer."""
    decision = await info.context.submit(command, idempotency_key)
    await info.context.jobs.run_if_due(ENDED_SECURITIES_JOB)
    return decision
