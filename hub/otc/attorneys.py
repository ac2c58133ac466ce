"""Reporting by power of attorney (§1.8)."""

from dataclasses import dataclass
from datetime import date

from hub.access.directory import Caller, Directory
from hub.access.ownership import get_own, sender_of
from hub.access.vocabulary import Role
from hub.basics.errors import Forbidden, InvalidInput, blaming
from hub.otc.tables import PowerOfAttorney
from hub.store.commands import Command, Work
from hub.store.memory import Memory
from hub.store.registers import Register


class Powers(Register[PowerOfAttorney]):
    model, noun = PowerOfAttorney, "power of attorney"

    def principals_of(self, attorney_id: int | None, day: date) -> set[int]:
        return {p.organisation_id for p in self if p.attorney_id == attorney_id and p.holds_on(day)}


def require_reporter(memory: Memory, caller: Caller, day: date) -> None:
    if not memory[Powers].principals_of(caller.organisation_id, day):
        caller.require(Role.OTC_REPORTER, otherwise="a participant's power of attorney")


def may_report_for(work: Work, participant_id: int) -> bool:
    sender = sender_of(work)
    principals = work.memory[Powers].principals_of(sender.organisation_id, work.today)
    return sender.may_act_for(participant_id) or participant_id in principals


def check_reports_for(work: Work, participant_id: int) -> None:
    if not may_report_for(work, participant_id):
        raise Forbidden(
            "You hold no power of attorney from that participant (§1.8).", "participantId"
        )
    if not work.memory[Directory].standing_of(participant_id).has(Role.OTC_REPORTER):
        raise Forbidden(
            "Trades are reported for a participant, an OTC_REPORTER (§1.1).", "participantId"
        )


@dataclass(frozen=True)
class GrantPower(Command[PowerOfAttorney]):
    organisation_id: int
    attorney_id: int
    valid_until: date

    def decide(self, work: Work) -> PowerOfAttorney:
        with blaming("attorneyId"):
            work.memory[Directory].get_organisation(self.attorney_id)
        if self.valid_until < work.today:
            raise InvalidInput("It would have expired already.", "validUntil")
        return work.add(PowerOfAttorney(id=work.memory[Powers].next_id(work), **vars(self)))


@dataclass(frozen=True)
class RevokePower(Command[PowerOfAttorney]):
    power_id: int

    def decide(self, work: Work) -> PowerOfAttorney:
        return work.add(get_own(work, Powers, self.power_id).amended(revoked=True))
