"""What a command may know and touch, given who sent it."""

from typing import TypeVar

from hub.access.state import Caller, Directory
from hub.access.tables import Organisation, OwnedRow
from hub.basics.errors import blaming
from hub.store.commands import CommandContext
from hub.store.latest_rows import LatestRows
from hub.store.stored_rows import StoredRows

T = TypeVar("T", bound=OwnedRow)


def sender_of(context: CommandContext) -> Caller:
    """With its rights as they are now: they may have ended while the command waited."""
    return context.memory[Directory].standing_of(context.actor.organisation_id)


def get_organisation(context: CommandContext, organisation_id: int) -> Organisation:
    with blaming("organisationId"):
        return context.memory[Directory].get_organisation(organisation_id)


def participant_codes(context: CommandContext) -> dict[str, int]:
    return {each.user_code: each.id for each in context.memory[Directory].organisations.values()}


def get_own(
    context: CommandContext, rows: LatestRows[T] | StoredRows[T], row_id: int, field: str = "id"
) -> T:
    """The sender's own, or anyone's for an admin."""
    row = rows.get(row_id, field)
    if not sender_of(context).may_act_for(row.organisation_id):
        raise rows.missing(row_id, field)
    return row
