"""Suspending, stopping and terminating contracts (§4 and §10.3), and taking that back."""

from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from hub.access.ownership import sender_of
from hub.basics.calendar import DAY, months_after
from hub.basics.errors import Forbidden, RuleViolation
from hub.basics.text import optional_text, required_text
from hub.billing.contracts import (
    IN_FORCE,
    check_is_the_only_one,
    client_of,
    contract_in,
    fee_code,
    resumed,
    suspended,
)
from hub.billing.invoices import Invoices
from hub.billing.tables import ReferenceContract, Suspension, TerminationNotice
from hub.billing.tariffs import Tariffs
from hub.billing.vocabulary import ContractStatus, InvoiceKind, TerminationGround
from hub.calendars.calendars import Calendars
from hub.mailbox.delivery import notify
from hub.store.commands import Command, Work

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

    def decide(self, work: Work) -> ReferenceContract:
        contract = contract_in(work, self.contract_id, *IN_FORCE)
        earliest = work.memory[Calendars].working.after(work.today, 2)
        day = min(max(self.stops_on or earliest, earliest), contract.terminates_on or date.max)
        return work.add(contract.amended(stops_on=day))


@dataclass(frozen=True)
class SuspendService(Command[ReferenceContract]):
    """§4.8."""

    contract_id: int
    reason: str | None = None

    def decide(self, work: Work) -> ReferenceContract:
        contract = contract_in(work, self.contract_id, ContractStatus.RUNNING)
        return work.add(suspended(work, contract, optional_text(self.reason, "reason")))


@dataclass(frozen=True)
class ResumeService(Command[ReferenceContract]):
    contract_id: int

    def decide(self, work: Work) -> ReferenceContract:
        return work.add(
            resumed(work, contract_in(work, self.contract_id, ContractStatus.SUSPENDED))
        )


@dataclass(frozen=True)
class TerminateContract(Command[ReferenceContract]):
    contract_id: int
    ground: TerminationGround
    # The earliest allowed, unless given.
    terminates_on: date | None = None

    def decide(self, work: Work) -> ReferenceContract:
        contract = contract_in(work, self.contract_id, *IN_FORCE, ContractStatus.STOPPED)
        self._check_ground(work, contract)
        day = self._day(work.today)
        if contract.terminates_on and contract.terminates_on <= day:
            raise RuleViolation(f"It terminates on {contract.terminates_on} already.", "id")
        text = f"Contract {contract.id} terminates on {day}. The ground is {self.ground}."
        notify(work, client_of(contract), "TERMINATION", text)
        stops_on = min(day, contract.stops_on or day)
        notice = TerminationNotice(
            _is_client(work, contract),
            contract.terminates_on,
            contract.termination_ground,
            contract.stops_on,
        )
        return work.add(
            contract.amended(
                terminates_on=day,
                termination_ground=self.ground,
                stops_on=stops_on,
                notices=[*contract.notices, notice],
            )
        )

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

    def _check_ground(self, work: Work, contract: ReferenceContract) -> None:
        if self.ground is TerminationGround.ARREARS:
            if not sender_of(work).is_admin:
                raise Forbidden("Only the operator terminates for arrears.", "ground")
            own = (each for each in work.memory[Invoices] if each.contract_id == contract.id)
            if not any(e.outstanding and months_after(e.due_on, 1) < work.today for e in own):
                raise RuleViolation("No invoice is over a month late (§10.3).", "ground")
        if self.ground is TerminationGround.TARIFF_RISE:
            if not _is_client(work, contract):
                raise Forbidden(
                    "Only the client terminates for a rise of the tariff (§10.3).", "ground"
                )
            prices = work.memory[Tariffs].history(fee_code(contract, work.today, monthly=True))
            rises = (new for old, new in pairwise(prices) if new.amount > old.amount)
            if not any(rise.effective_on > contract.applied_on for rise in rises):
                raise RuleViolation("Its tariff has not been raised (§10.3).", "ground")


@dataclass(frozen=True)
class WithdrawNotice(Command[ReferenceContract]):
    """The last notice of termination or, with none, of stopping, before it takes effect."""

    contract_id: int

    def decide(self, work: Work) -> ReferenceContract:
        contract = contract_in(work, self.contract_id, *IN_FORCE, ContractStatus.STOPPED)
        if contract.terminates_on is None:
            if (contract.stops_on or date.min) <= work.today:
                raise RuleViolation("No notice is pending on it.", "id")
            return work.add(contract.amended(stops_on=None))
        *earlier, notice = contract.notices or [TerminationNotice(False, None, None, None)]
        if notice.by_client != _is_client(work, contract):
            raise Forbidden("Only the party that gave a notice withdraws it.", "id")
        is_stopped_by_it = contract.stops_on == contract.terminates_on
        text = f"Contract {contract.id} no longer terminates on {contract.terminates_on}."
        notify(work, client_of(contract), "TERMINATION", text)
        return work.add(
            contract.amended(
                terminates_on=notice.terminated_on,
                termination_ground=notice.ground,
                stops_on=notice.stopped_on if is_stopped_by_it else contract.stops_on,
                notices=earlier,
            )
        )


@dataclass(frozen=True)
class ReinstateContract(Command[ReferenceContract]):
    """The days since it stopped count as a suspension, and so are not billed."""

    contract_id: int
    reason: str

    def decide(self, work: Work) -> ReferenceContract:
        contract = contract_in(
            work, self.contract_id, ContractStatus.STOPPED, ContractStatus.TERMINATED
        )
        if contract.successor_id:
            raise RuleViolation(f"It goes on as contract {contract.successor_id}.", "id")
        check_is_the_only_one(work, contract)
        gap = Suspension(
            contract.stops_on or work.today, work.today, required_text(self.reason, "reason")
        )
        notify(
            work,
            client_of(contract),
            "REINSTATEMENT",
            f"Contract {contract.id} is in force again. {gap.reason}",
        )
        ending = dict.fromkeys(("stops_on", "terminates_on", "termination_ground"))
        # One that is still open stays the last.
        suspensions = sorted([*contract.suspensions, gap], key=lambda each: each.until or date.max)
        own = (each for each in work.memory[Invoices] if each.contract_id == contract.id)
        if not contract.started_on and any(
            e.paid_on and e.kind is InvoiceKind.ONE_TIME for e in own
        ):
            contract = contract.amended(started_on=work.today)
        return work.add(contract.amended(**ending, notices=[], suspensions=suspensions))


def _is_client(work: Work, contract: ReferenceContract) -> bool:
    return work.actor.organisation_id == contract.organisation_id
