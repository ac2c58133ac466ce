"""The operator's repairs, and fill rules."""

from typing import Annotated

from strawberry import ID, Parent

from hub.basics.errors import blaming
from hub.basics.identifiers import parse_country
from hub.basics.text import optional_text
from hub.board.commands.listing import ENDED_SECURITIES_JOB
from hub.reference import tables
from hub.reference.commands import fill_rules as filling
from hub.reference.commands import repairs
from hub.reference.model.fields import public_name
from hub.reference.state.fill_rules import FillRules
from hub.reference.vocabulary import SecurityKind, Subject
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
from schema.common.scalars import parse_id
from schema.reference import types
from schema.reference.mutations import FieldInput, IssuerId, SecurityId, named_fields
from schema.reference.sources import SourceName, find_source

area = Area()
Pinned = Annotated[list[FieldInput], argument("The fields to pin.")]
WhoseValue = Annotated[SourceName | None, argument("Whose values. The record's own, unless given.")]
Into = Annotated[ID, argument("The one that stays.")]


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
