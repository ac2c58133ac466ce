"""Audits and fines (§7 and §8.5), and claims and deemed acceptance (§4.9 and §9)."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from hub.access.rules.ownership import get_own
from hub.basics.calendar import DAY, days, months_after, next_month
from hub.basics.errors import InvalidInput, RuleViolation, blaming
from hub.basics.money import check_positive, plain
from hub.basics.text import optional_text, required_text
from hub.billing.commands.contracts import client_of
from hub.billing.commands.invoices import issue
from hub.billing.rules.fees import REFERENCE_FINE
from hub.billing.state import Audits, Claims, Contracts, Invoices, Tariffs
from hub.billing.tables import (
    Invoice,
    InvoiceLine,
    ReferenceAudit,
    ReferenceClaim,
    ReferenceContract,
)
from hub.billing.vocabulary import Acceptance, ClaimOutcome, InvoiceKind
from hub.calendars.state import Calendars
from hub.mailbox.commands.delivery import notify
from hub.store.commands import Command, CommandContext
from hub.store.memory import Memory

AUDIT_NOTICE = 30 * DAY
TIME_TO_ANSWER = 15 * DAY
MAX_CASES = 10_000
_LONG_TEXT = 10_000


def _served_contract(context: CommandContext, contract_id: int) -> ReferenceContract:
    contract = get_own(context, context.memory[Contracts], contract_id, "contractId")
    if contract.started_on is None:
        raise RuleViolation("Its service has never begun.", "contractId")
    return contract


@dataclass(frozen=True)
class AnnounceAudit(Command[ReferenceAudit]):
    contract_id: int
    affiliate_inn: str | None
    starts_on: date
    period_from: date
    period_to: date

    def decide(self, context: CommandContext) -> ReferenceAudit:
        contract = _served_contract(context, self.contract_id)
        if self.affiliate_inn not in (None, *(each.inn for each in contract.affiliates)):
            raise InvalidInput("The contract has no affiliate with that INN.", "affiliateInn")
        if self.starts_on < context.today + AUDIT_NOTICE:
            raise RuleViolation(
                f"An audit needs 30 days' notice (§7.2): give {context.today + AUDIT_NOTICE}.",
                "startsOn",
            )
        if not self.period_from <= self.period_to < self.starts_on:
            raise InvalidInput(
                "The period must end after it begins, and before the audit.", "periodTo"
            )
        if self.period_to >= months_after(self.period_from, 36):
            raise RuleViolation("An audit covers at most three years (§7.3).", "periodTo")
        for other in context.memory[Audits]:
            is_of_same = other.affiliate_inn == self.affiliate_inn and (
                self.affiliate_inn or other.organisation_id == contract.organisation_id
            )
            if is_of_same and other.cancellation_reason is None:
                self._check_apart_from(other)
        audit = ReferenceAudit(
            id=context.memory[Audits].next_id(context),
            organisation_id=contract.organisation_id,
            notified_on=context.today,
            **vars(self),
        )
        whom = (
            f"the affiliate with INN {self.affiliate_inn}" if self.affiliate_inn else "the client"
        )
        period = f"{self.period_from} to {self.period_to}"
        text = f"An audit of {whom} begins on {self.starts_on}. It covers {period}."
        notify(context, client_of(contract), "AUDIT", text)
        return context.add(audit)

    def _check_apart_from(self, other: ReferenceAudit) -> None:
        first, second = sorted((other.starts_on, self.starts_on))
        if second < months_after(first, 12):
            raise RuleViolation(
                f"Audit {other.id} starts on {other.starts_on}, and one a year is allowed (§7.3).",
                "startsOn",
            )
        if self.period_from <= other.period_to and other.period_from <= self.period_to:
            raise RuleViolation(
                f"Audit {other.id} covers part of that period (§7.3).", "periodFrom"
            )


@dataclass(frozen=True)
class ConcludeAudit(Command[ReferenceAudit]):
    audit_id: int
    violations: int
    findings: str | None = None
    corrects: bool = False

    def decide(self, context: CommandContext) -> ReferenceAudit:
        audit = context.memory[Audits].get(self.audit_id)
        is_over = audit.cancellation_reason or (audit.violations is not None and not self.corrects)
        if is_over or context.today < audit.starts_on:
            raise RuleViolation("The audit is not under way.", "id")
        if not 0 <= self.violations <= MAX_CASES:
            raise InvalidInput(f"Give from 0 to {MAX_CASES:,}.", "violations")
        findings = optional_text(self.findings, "findings", _LONG_TEXT)
        return context.add(audit.amended(violations=self.violations, findings=findings))


@dataclass(frozen=True)
class CancelAudit(Command[ReferenceAudit]):
    audit_id: int
    reason: str

    def decide(self, context: CommandContext) -> ReferenceAudit:
        audit, reason = (
            context.memory[Audits].get(self.audit_id),
            required_text(self.reason, "reason"),
        )
        if audit.cancellation_reason or audit.violations is not None:
            raise RuleViolation("The audit is over.", "id")
        client = client_of(context.memory[Contracts].get(audit.contract_id))
        notify(context, client, "AUDIT", f"The audit of {audit.starts_on} is cancelled. {reason}")
        return context.add(audit.amended(cancellation_reason=reason))


@dataclass(frozen=True)
class DemandFine(Command[Invoice]):
    contract_id: int
    cases: int
    reason: str

    def decide(self, context: CommandContext) -> Invoice:
        contract = _served_contract(context, self.contract_id)
        fine = context.memory[Tariffs].amount(REFERENCE_FINE, context.today)
        if not 0 < self.cases <= MAX_CASES:
            raise InvalidInput(f"Give from 1 to {MAX_CASES:,}.", "cases")
        reason = required_text(self.reason, "reason")
        english = f"Fine, {self.cases} at {plain(fine)}: {reason}"
        russian = f"Штраф за нарушение условий использования: {self.cases} × {plain(fine)}"
        lines = [InvoiceLine(english, fine * self.cases, russian=russian)]
        invoice = issue(
            context, contract.organisation_id, InvoiceKind.FINE, lines, contract=contract
        )
        if invoice is None:
            raise RuleViolation("The tariff sets no fine.", "cases")
        return invoice


def _last_day_to_claim(memory: Memory, month: date) -> date:
    return memory[Calendars].working.after(next_month(month) - DAY, 5)


def _was_served_in(contract: ReferenceContract, month: date, today: date) -> bool:
    return any(map(contract.is_served_on, days(month, min(next_month(month) - DAY, today))))


def acceptance_of(
    memory: Memory, contract: ReferenceContract, day: date, today: date
) -> Acceptance | None:
    """Of the month in which `day` falls. None if there was no service in it."""
    month = day.replace(day=1)
    if not _was_served_in(contract, month, today):
        return None
    claims = (each for each in memory[Claims] if each.in_time and not each.withdrawn)
    if any((each.contract_id, each.month) == (contract.id, month) for each in claims):
        return Acceptance.DISPUTED
    return Acceptance.PENDING if today <= _last_day_to_claim(memory, month) else Acceptance.ACCEPTED


@dataclass(frozen=True)
class FileClaim(Command[ReferenceClaim]):
    contract_id: int
    day: date
    demands: str
    circumstances: str
    amount: Decimal | None = None

    def decide(self, context: CommandContext) -> ReferenceClaim:
        contract, month = _served_contract(context, self.contract_id), self.day.replace(day=1)
        if not _was_served_in(contract, month, context.today):
            raise RuleViolation(f"There was no service in {month:%Y-%m}.", "month")
        with blaming("amount"):
            amount = None if self.amount is None else check_positive(self.amount, 2)
        return context.add(
            ReferenceClaim(
                id=context.memory[Claims].next_id(context),
                organisation_id=contract.organisation_id,
                contract_id=contract.id,
                month=month,
                demands=required_text(self.demands, "demands", _LONG_TEXT),
                circumstances=required_text(self.circumstances, "circumstances", _LONG_TEXT),
                amount=amount,
                received_on=context.today,
                answer_due_on=context.today + TIME_TO_ANSWER,
                in_time=context.today <= _last_day_to_claim(context.memory, month),
            )
        )


def _closed(claim: ReferenceClaim) -> RuleViolation:
    fate = "withdrawn" if claim.withdrawn else "answered"
    return RuleViolation(f"Claim {claim.id} has been {fate}.", "id")


@dataclass(frozen=True)
class WithdrawClaim(Command[ReferenceClaim]):
    claim_id: int

    def decide(self, context: CommandContext) -> ReferenceClaim:
        claim = get_own(context, context.memory[Claims], self.claim_id)
        if claim.withdrawn or claim.outcome:
            raise _closed(claim)
        return context.add(claim.amended(withdrawn=True))


@dataclass(frozen=True)
class AnswerClaim(Command[ReferenceClaim]):
    claim_id: int
    outcome: ClaimOutcome
    answer: str
    admitted_amount: Decimal | None = None
    corrects: bool = False

    def decide(self, context: CommandContext) -> ReferenceClaim:
        claim = context.memory[Claims].get(self.claim_id)
        if claim.withdrawn or (claim.outcome and not self.corrects):
            raise _closed(claim)
        if self.admitted_amount is not None:
            self._check_amount(context, claim, self.admitted_amount)
        answer = required_text(self.answer, "answer", _LONG_TEXT)
        client = client_of(context.memory[Contracts].get(claim.contract_id))
        notify(context, client, "CLAIM", f"Claim {claim.id} is {self.outcome}. {answer}")
        return context.add(
            claim.amended(outcome=self.outcome, answer=answer, admitted_amount=self.admitted_amount)
        )

    def _check_amount(
        self, context: CommandContext, claim: ReferenceClaim, amount: Decimal
    ) -> None:
        with blaming("admittedAmount"):
            if self.outcome is ClaimOutcome.REJECTED or check_positive(amount, 2) > (
                claim.amount or 0
            ):
                raise InvalidInput("That is more than was claimed, or than is upheld.")
            year_ago = months_after(claim.received_on, -12)
            received = sum(
                payment.amount
                for invoice in Invoices(context.reader).having(
                    organisation_id=claim.organisation_id
                )
                if invoice.kind in (InvoiceKind.ONE_TIME, InvoiceKind.MONTHLY)
                for payment in invoice.payments
                if year_ago <= payment.paid_on <= claim.received_on
            )
            if amount > received:
                raise RuleViolation(f"Liability ends at a year's payments, {received:.2f} (§8.2).")
