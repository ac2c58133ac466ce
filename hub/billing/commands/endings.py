"""Suspending, stopping and terminating contracts (§4 and §10.3), and taking that back."""

from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from hub.access.rules.ownership import sender_of
from hub.basics.calendar import DAY, months_after
from hub.basics.errors import Forbidden, RuleViolation
from hub.basics.text import optional_text, required_text
from hub.billing.commands.contracts import (
    IN_FORCE,
    check_is_the_only_one,
    client_of,
    contract_in,
    fee_code,
    resumed,
    suspended,
)
from hub.billing.state import Invoices, Tariffs
from hub.billing.tables import EndingNotice, ReferenceContract, Suspension
from hub.billing.vocabulary import ContractStatus, InvoiceKind, TerminationGround
from hub.calendars.state import Calendars
from hub.mailbox.commands.delivery import notify
from hub.store.commands import Command, CommandContext

_DAYS_OF_NOTICE = {
    TerminationGround.NOTICE: 30,
    TerminationGround.TARIFF_RISE: 5,
    TerminationGround.ARREARS: 5,
    TerminationGround.FORCE_MAJEURE: 5,
}


@dataclass(frozen=True)
class StopService(Command[ReferenceContract]):
    """§4.1: from the date given, but no sooner than the second working day."""

    contract_id: int
    stops_on: date | None = None

    def decide(self, context: CommandContext) -> ReferenceContract:
        contract = contract_in(context, self.contract_id, *IN_FORCE)
        earliest = context.memory[Calendars].working.after(context.today, 2)
        stop = EndingNotice(
            _is_client(context, contract), max(self.stops_on or earliest, earliest), None
        )
        kept = [e for e in _notices(contract) if e.ground or not _is_senders(context, contract, e)]
        return context.add(_ending_by(contract, [*kept, stop]))


@dataclass(frozen=True)
class SuspendService(Command[ReferenceContract]):
    """§4.8."""

    contract_id: int
    reason: str | None = None

    def decide(self, context: CommandContext) -> ReferenceContract:
        contract = contract_in(context, self.contract_id, ContractStatus.RUNNING)
        return context.add(suspended(context, contract, optional_text(self.reason, "reason")))


@dataclass(frozen=True)
class ResumeService(Command[ReferenceContract]):
    contract_id: int

    def decide(self, context: CommandContext) -> ReferenceContract:
        return context.add(
            resumed(context, contract_in(context, self.contract_id, ContractStatus.SUSPENDED))
        )


@dataclass(frozen=True)
class TerminateContract(Command[ReferenceContract]):
    contract_id: int
    ground: TerminationGround
    # The earliest allowed, unless given.
    terminates_on: date | None = None

    def decide(self, context: CommandContext) -> ReferenceContract:
        contract = contract_in(context, self.contract_id, *IN_FORCE, ContractStatus.STOPPED)
        self._check_ground(context, contract)
        day = self._day(context.today)
        if contract.terminates_on and contract.terminates_on <= day:
            raise RuleViolation(f"It terminates on {contract.terminates_on} already.", "id")
        text = f"Contract {contract.id} terminates on {day}. The ground is {self.ground}."
        notify(context, client_of(contract), "TERMINATION", text)
        notice = EndingNotice(_is_client(context, contract), day, self.ground)
        return context.add(_ending_by(contract, [*_notices(contract), notice]))

    def _day(self, today: date) -> date:
        if self.ground is TerminationGround.NON_RENEWAL:
            # Appendix 3 §4: notice is due a month before the year's end.
            earliest = date(today.year + (2 if today.month == 12 else 1), 1, 1)
            if self.terminates_on not in (None, earliest):
                raise RuleViolation(f"Notice given today ends it on {earliest}.", "terminatesOn")
            return earliest
        notice = _DAYS_OF_NOTICE[self.ground]
        earliest = today + notice * DAY
        if (self.terminates_on or earliest) < earliest:
            raise RuleViolation(
                f"That needs {notice} days' notice (§10.3): give {earliest} or later.",
                "terminatesOn",
            )
        return self.terminates_on or earliest

    def _check_ground(self, context: CommandContext, contract: ReferenceContract) -> None:
        if self.ground is TerminationGround.ARREARS:
            if not sender_of(context).is_admin:
                raise Forbidden("Only the operator terminates for arrears.", "ground")
            own = Invoices(context.reader).having(contract_id=contract.id)
            if not any(e.outstanding and months_after(e.due_on, 1) < context.today for e in own):
                raise RuleViolation("No invoice is over a month late (§10.3).", "ground")
        if self.ground is TerminationGround.TARIFF_RISE:
            if not _is_client(context, contract):
                raise Forbidden(
                    "Only the client terminates for a rise of the tariff (§10.3).", "ground"
                )
            prices = context.memory[Tariffs].history(
                fee_code(contract, context.today, monthly=True)
            )
            rises = (new for old, new in pairwise(prices) if new.amount > old.amount)
            if not any(rise.effective_on > contract.applied_on for rise in rises):
                raise RuleViolation("Its tariff has not been raised (§10.3).", "ground")


@dataclass(frozen=True)
class WithdrawNotice(Command[ReferenceContract]):
    """The sender's last notice of termination or of stopping that has not taken effect."""

    contract_id: int

    def decide(self, context: CommandContext) -> ReferenceContract:
        contract = contract_in(context, self.contract_id, *IN_FORCE, ContractStatus.STOPPED)
        notices = _notices(contract)
        if not (pending := [each for each in notices if each.ends_on > context.today]):
            raise RuleViolation("No notice is pending on it.", "id")
        if not (own := [each for each in pending if _is_senders(context, contract, each)]):
            raise Forbidden("Only the party that gave a notice withdraws it.", "id")
        notices.remove(notice := own[-1])
        ends = "terminates" if notice.ground else "stops"
        text = f"The notice that contract {contract.id} {ends} on {notice.ends_on} is withdrawn."
        notify(context, client_of(contract), "TERMINATION", text)
        return context.add(_ending_by(contract, notices))


@dataclass(frozen=True)
class ReinstateContract(Command[ReferenceContract]):
    """The days since it stopped count as a suspension, and so are not billed."""

    contract_id: int
    reason: str

    def decide(self, context: CommandContext) -> ReferenceContract:
        contract = contract_in(
            context, self.contract_id, ContractStatus.STOPPED, ContractStatus.TERMINATED
        )
        if contract.successor_id:
            raise RuleViolation(f"It goes on as contract {contract.successor_id}.", "id")
        check_is_the_only_one(context, contract)
        gap = Suspension(
            contract.stops_on or context.today, context.today, required_text(self.reason, "reason")
        )
        notify(
            context,
            client_of(contract),
            "REINSTATEMENT",
            f"Contract {contract.id} is in force again. {gap.reason}",
        )
        pending = [each for each in _notices(contract) if each.ends_on > context.today]
        # One that is still open stays the last.
        suspensions = sorted([*contract.suspensions, gap], key=lambda each: each.until or date.max)
        own = Invoices(context.reader).having(contract_id=contract.id)
        if not contract.started_on and any(
            e.paid_on and e.kind is InvoiceKind.ONE_TIME for e in own
        ):
            contract = contract.amended(started_on=context.today)
        return context.add(_ending_by(contract, pending).amended(suspensions=suspensions))


def _notices(contract: ReferenceContract) -> list[EndingNotice]:
    """Where none were kept, the dates tell what they were."""
    notices = list(contract.notices)
    if not notices:
        if contract.stops_on and contract.stops_on != contract.terminates_on:
            notices.append(EndingNotice(None, contract.stops_on, None))
        if contract.terminates_on:
            notices.append(EndingNotice(False, contract.terminates_on, contract.termination_ground))
    return notices


def _ending_by(contract: ReferenceContract, notices: list[EndingNotice]) -> ReferenceContract:
    termination = min((e for e in notices if e.ground), key=lambda e: e.ends_on, default=None)
    return contract.amended(
        notices=notices,
        stops_on=min((each.ends_on for each in notices), default=None),
        terminates_on=termination.ends_on if termination else None,
        termination_ground=termination.ground if termination else None,
    )


def _is_senders(context: CommandContext, contract: ReferenceContract, notice: EndingNotice) -> bool:
    return notice.by_client in (None, _is_client(context, contract))


def _is_client(context: CommandContext, contract: ReferenceContract) -> bool:
    return context.actor.organisation_id == contract.organisation_id
