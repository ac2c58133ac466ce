"""Granting, suspending and terminating access (02.01 and 02.03), which is held as roles."""

from dataclasses import dataclass
from datetime import date

from hub.access.commands import check_role_is_open, checked
from hub.access.rules.ownership import get_organisation
from hub.access.tables import Organisation
from hub.access.vocabulary import Role
from hub.basics.errors import InvalidInput, RuleViolation
from hub.basics.text import optional_text
from hub.board.tables import AccessEvent
from hub.board.vocabulary import AccessAction, AccessGround, AccessMode, Subsystem
from hub.store.commands import Command, CommandContext
from hub.store.reader import matching

ROLES = {
    AccessMode.QUOTING: Role.QUOTE_MAKER,
    AccessMode.VIEWING: Role.QUOTE_VIEWER,
    AccessMode.NEGOTIATION: Role.RFQ_TRADER,
}
# The fuller mode comes first.
_MODES = {
    Subsystem.QUOTES: (AccessMode.QUOTING, AccessMode.VIEWING),
    Subsystem.NEGOTIATION: (AccessMode.NEGOTIATION,),
}
# 02.03 §2: on these the operator has no choice, and access to the whole system ends.
_FINAL_GROUNDS = {
    AccessGround.LIQUIDATION,
    AccessGround.LICENCES_REVOKED,
    AccessGround.CONDITIONS_UNMET,
}


def subsystem_of(mode: AccessMode) -> Subsystem:
    return next(subsystem for subsystem, modes in _MODES.items() if mode in modes)


def find_mode(organisation: Organisation, subsystem: Subsystem) -> AccessMode | None:
    """The mode that it holds, even if suspended."""
    return next((mode for mode in _MODES[subsystem] if ROLES[mode] in organisation.roles), None)


def with_mode(organisation: Organisation, mode: AccessMode) -> Organisation:
    """The organisation with this mode in place of any other in its subsystem."""
    if find_mode(organisation, subsystem_of(mode)) is mode:
        raise RuleViolation(f"{organisation.name} has the mode {mode} already.", "mode")
    check_role_is_open(ROLES[mode], organisation.legal_form, "mode")
    replaced = _roles_of([mode])
    return checked(
        organisation.amended(
            roles={*organisation.roles} - replaced | {ROLES[mode]},
            suspended_roles={*organisation.suspended_roles} - replaced,
        )
    )


def _roles_of(modes: list[AccessMode]) -> set[Role]:
    """Every role of these modes' subsystems."""
    return {ROLES[each] for mode in modes for each in _MODES[subsystem_of(mode)]}


def modes_held(organisation: Organisation, subsystem: Subsystem | None) -> list[AccessMode]:
    held = [find_mode(organisation, each) for each in Subsystem if subsystem in (None, each)]
    if not any(held):
        raise RuleViolation(f"{organisation.name} has no such access.", "subsystem")
    return [mode for mode in held if mode]


def _record(
    context: CommandContext,
    organisation: Organisation,
    action: AccessAction,
    modes: list[AccessMode],
    ground: AccessGround | None,
    reason: str | None,
    remedy_by: date | None = None,
) -> Organisation:
    for mode in modes:
        context.add(
            AccessEvent(
                organisation_id=organisation.id,
                action=action,
                mode=mode,
                ground=ground,
                reason=optional_text(reason, "reason"),
                remedy_by=remedy_by,
            )
        )
    return context.add(checked(organisation))


@dataclass(frozen=True)
class GrantAccess(Command[Organisation]):
    """Also a change of mode, such as the downgrade to viewing of 02.03 §4."""

    organisation_id: int
    mode: AccessMode
    reason: str | None = None
    ground: AccessGround | None = None

    def decide(self, context: CommandContext) -> Organisation:
        granted = with_mode(get_organisation(context, self.organisation_id), self.mode)
        return _record(context, granted, AccessAction.GRANT, [self.mode], self.ground, self.reason)


@dataclass(frozen=True)
class SuspendAccess(Command[Organisation]):
    organisation_id: int
    subsystem: Subsystem | None
    ground: AccessGround
    reason: str | None = None
    remedy_by: date | None = None

    def decide(self, context: CommandContext) -> Organisation:
        if self.ground in _FINAL_GROUNDS:
            raise RuleViolation(f"On {self.ground} access is terminated (02.03 §2).", "ground")
        if self.remedy_by and (
            self.ground is not AccessGround.BREACH or self.remedy_by < context.today
        ):
            raise InvalidInput(
                "Only a BREACH has a date to remedy it by, today or later.", "remedyBy"
            )
        organisation = get_organisation(context, self.organisation_id)
        held = modes_held(organisation, self.subsystem)
        modes = [
            mode for mode in held if not _roles_of([mode]).isdisjoint(organisation.active_roles)
        ]
        if not modes:
            raise RuleViolation("That access is suspended already.", "organisationId")
        suspended = organisation.amended(
            suspended_roles={*organisation.suspended_roles} | _roles_of(modes)
        )
        return _record(
            context,
            suspended,
            AccessAction.SUSPEND,
            modes,
            self.ground,
            self.reason,
            self.remedy_by,
        )


@dataclass(frozen=True)
class ResumeAccess(Command[Organisation]):
    organisation_id: int
    subsystem: Subsystem | None
    reason: str | None = None

    def decide(self, context: CommandContext) -> Organisation:
        organisation = get_organisation(context, self.organisation_id)
        held = modes_held(organisation, self.subsystem)
        modes = [mode for mode in held if ROLES[mode] in organisation.suspended_roles]
        if not modes:
            raise RuleViolation("That access is not suspended.", "organisationId")
        resumed = organisation.amended(
            suspended_roles={*organisation.suspended_roles} - _roles_of(modes)
        )
        return _record(context, resumed, AccessAction.RESUME, modes, None, self.reason)


@dataclass(frozen=True)
class TerminateAccess(Command[Organisation]):
    organisation_id: int
    subsystem: Subsystem | None
    ground: AccessGround
    reason: str | None = None

    def decide(self, context: CommandContext) -> Organisation:
        organisation = get_organisation(context, self.organisation_id)
        modes = modes_held(organisation, None if self.ground in _FINAL_GROUNDS else self.subsystem)
        for mode in modes if self.ground is AccessGround.BREACH else ():
            _check_time_to_remedy_is_up(context, organisation.id, mode)
        ended = organisation.amended(roles={*organisation.roles} - _roles_of(modes))
        return _record(context, ended, AccessAction.TERMINATE, modes, self.ground, self.reason)


def _check_time_to_remedy_is_up(
    context: CommandContext, organisation_id: int, mode: AccessMode
) -> None:
    own = matching(AccessEvent, organisation_id=organisation_id, mode=mode)
    last = context.reader.find(AccessEvent, *own)
    if last and last.remedy_by and context.today <= last.remedy_by:
        raise RuleViolation(
            f"The user has until {last.remedy_by} to remedy the breach (02.03 §3.2).", "ground"
        )
