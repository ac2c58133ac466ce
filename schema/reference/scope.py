"""Who reads reference data, and how much of it."""

from hub.access.vocabulary import Role
from hub.billing.commands.contracts import sections_served
from hub.reference.vocabulary import Section
from schema.common.context import Context
from schema.common.declaring import Audience


def scope_of(context: Context) -> frozenset[Section] | None:
    """None for all of it. A client has its packages, for as long as it is served."""
    caller = context.caller
    if caller.has(Role.REFERENCE_READER):
        return None
    sections = sections_served(context.memory, caller.organisation_id, context.store.today())
    if not sections:
        caller.require(Role.REFERENCE_READER, otherwise="a reference contract that is running")
    return sections


READERS = Audience(
    "REFERENCE_READER, or a reference contract's client, within its packages", scope_of
)
