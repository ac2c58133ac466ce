"""What a command may know and touch, given who sent it."""

from typing import TypeVar

from hub.access.directory import Caller, Directory
from hub.access.tables import Organisation
from hub.basics.errors import blaming
from hub.store.commands import Work
from hub.store.registers import Register, Thing
from hub.store.rows import big_integer


class OwnedThing(Thing):
    organisation_id: int = big_integer()


T = TypeVar("T", bound=OwnedThing)


def sender_of(work: Work) -> Caller:
    """With its rights as they are now: they may have ended while the command waited."""
    return work.memory[Directory].standing_of(work.actor.organisation_id)


def get_organisation(work: Work, organisation_id: int) -> Organisation:
    with blaming("organisationId"):
        return work.memory[Directory].get_organisation(organisation_id)


def participant_codes(work: Work) -> dict[str, int]:
    return {each.user_code: each.id for each in work.memory[Directory].organisations.values()}


def get_own(work: Work, register: type[Register[T]], thing_id: int, field: str = "id") -> T:
    """The sender's own, or anyone's for an admin."""
    thing = work.memory[register].get(thing_id, field)
    if not sender_of(work).may_act_for(thing.organisation_id):
        raise work.memory[register].missing(thing_id, field)
    return thing
