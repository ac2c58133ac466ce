"""Reporting by power of attorney (§1.8)."""

from dataclasses import dataclass
from datetime import date

from hub.access.rules.ownership import get_own, sender_of
from hub.access.state import Caller, Directory
from hub.access.vocabulary import Role
from hub.basics.errors import Forbidden, InvalidInput, blaming
from hub.otc.state import Powers
from hub.otc.tables import PowerOfAttorney
from hub.store.commands import Command, CommandContext
from hub.store.memory import Memory


def require_reporter(memory: Memory, caller: Caller, day: date) -> None:
    if not memory[Powers].principals_of(caller.organisation_id, day):
        caller.require(Role.OTC_REPORTER, otherwise="a participant's power of attorney")


def may_report_for(context: CommandContext, participant_id: int) -> bool:
    sender = sender_of(context)
    principals = context.memory[Powers].principals_of(sender.organisation_id, context.today)
    return sender.may_act_for(participant_id) or participant_id in principals


def check_reports_for(context: CommandContext, participant_id: int) -> None:
    if not may_report_for(context, participant_id):
        raise Forbidden(
            "You hold no power of attorney from that participant (§1.8).", "participantId"
        )
    if not context.memory[Directory].standing_of(participant_id).has(Role.OTC_REPORTER):
        raise Forbidden(
            "Trades are reported for a participant, an OTC_REPORTER (§1.1).", "participantId"
        )


@dataclass(frozen=True)
class GrantPower(Command[PowerOfAttorney]):
    organisation_id: int
    attorney_id: int
    valid_until: date

    def decide(self, context: CommandContext) -> PowerOfAttorney:
        with blaming("attorneyId"):
            context.memory[Directory].get_organisation(self.attorney_id)
        if self.valid_until < context.today:
            raise InvalidInput("It would have expired already.", "validUntil")
        return context.add(
            PowerOfAttorney(id=context.memory[Powers].next_id(context), **vars(self))
        )


@dataclass(frozen=True)
class RevokePower(Command[PowerOfAttorney]):
    power_id: int

    def decide(self, context: CommandContext) -> PowerOfAttorney:
        return context.add(
            get_own(context, context.memory[Powers], self.power_id).amended(revoked=True)
        )
