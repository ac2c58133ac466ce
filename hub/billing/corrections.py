"""Putting an invoice right: reversing a payment, cancelling it, and issuing it anew."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from hub.basics.calendar import DAY, next_month
from hub.basics.errors import InvalidInput, RuleViolation
from hub.basics.money import plain
from hub.basics.text import required_text
from hub.billing.contracts import Contracts, issue_one_time
from hub.billing.invoices import Invoices, issue, payer_of, penalties_on
from hub.billing.months import issue_monthly
from hub.billing.tables import Invoice, Payment, Reversal
from hub.billing.vocabulary import InvoiceKind
from hub.mailbox.delivery import notify
from hub.store.commands import Command, Work


def _tell(work: Work, invoice: Invoice, news: str) -> None:
    notify(work, payer_of(work, invoice), f"INVOICE_{invoice.id}", news)


@dataclass(frozen=True)
class ReversePayment(Command[Invoice]):
    """For one that was recorded by mistake, or has been returned."""

    invoice_id: int
    # Its place among the invoice's payments, from 1. It may be left out if there is only one.
    position: int | None
    reason: str

    def decide(self, work: Work) -> Invoice:
        invoice = work.memory[Invoices].get(self.invoice_id)
        payments = list(invoice.payments)
        if not payments:
            raise RuleViolation(f"Invoice {invoice.id} has no payment.", "id")
        position = 1 if self.position is None and len(payments) == 1 else self.position or 0
        if not 0 < position <= len(payments):
            raise InvalidInput(f"Say which payment, from 1 to {len(payments)}.", "position")
        payment = payments.pop(position - 1)
        reversal = Reversal(payment, work.today, required_text(self.reason, "reason"))
        about = f"The payment of {plain(payment.amount)} on invoice {invoice.id}"
        _tell(work, invoice, f"{about} is reversed. {reversal.reason}")
        return work.add(
            invoice.amended(payments=payments, reversals=[*invoice.reversals, reversal])
        )


@dataclass(frozen=True)
class CancelInvoice(Command[Invoice]):
    """What was paid on it is owed back, until it is returned or carried to a new invoice."""

    invoice_id: int
    reason: str

    def decide(self, work: Work) -> Invoice:
        invoice = work.memory[Invoices].get(self.invoice_id)
        if invoice.cancelled_on:
            raise RuleViolation(
                f"Invoice {invoice.id} was cancelled on {invoice.cancelled_on}.", "id"
            )
        for penalty in penalties_on(work, invoice):
            if not penalty.payments:
                raise RuleViolation(
                    f"Invoice {penalty.id} demands a penalty on it. Cancel that first.", "id"
                )
        reason = required_text(self.reason, "reason")
        _tell(work, invoice, f"Invoice {invoice.id} is cancelled. {reason}")
        return work.add(invoice.amended(cancelled_on=work.today, cancellation_reason=reason))


@dataclass(frozen=True)
class ReissueInvoice(Command[Invoice]):
    """A contract's fee is worked out again, from the contract as it now stands."""

    invoice_id: int

    def decide(self, work: Work) -> Invoice:
        invoices = work.memory[Invoices]
        old = invoices.get(self.invoice_id)
        if not old.cancelled_on:
            raise RuleViolation(f"Invoice {old.id} stands. Cancel it first.", "id")
        if later := next((each for each in invoices if each.replaces_id == old.id), None):
            raise RuleViolation(f"Invoice {later.id} has been issued in its place.", "id")
        if (new := _issue_again(work, old)) is None:
            raise RuleViolation("As its contract now stands, there is nothing to pay.", "id")
        carried, left = _split(old.payments, new)
        if carried:
            moved = [Reversal(each, work.today, f"Carried to invoice {new.id}") for each in carried]
            work.add(old.amended(payments=left, reversals=[*old.reversals, *moved]))
        payments = [replace(each, carried_on=work.today) for each in carried]
        return work.add(new.amended(replaces_id=old.id, payments=payments))


def _issue_again(work: Work, old: Invoice) -> Invoice | None:
    if old.kind is InvoiceKind.PENALTY:
        raise RuleViolation("A penalty is demanded again, by `invoicePenaltyDemand`.", "id")
    contract = work.memory[Contracts].latest.get(old.contract_id or 0)
    if contract and old.kind is InvoiceKind.ONE_TIME:
        return issue_one_time(work, contract)
    if contract and old.month:
        return issue_monthly(work, contract, old.month)
    supplied_on = old.month and next_month(old.month) - DAY
    return issue(
        work,
        old.organisation_id,
        old.kind,
        old.lines,
        supplied_on=supplied_on,
        contract=contract,
        month=old.month,
    )


def _split(payments: Sequence[Payment], new: Invoice) -> tuple[list[Payment], list[Payment]]:
    """What the new invoice can take of them, and what is left."""
    carried, left, room = [], [], new.total
    for payment in payments:
        taken = min(payment.amount, room)
        room -= taken
        carried += [replace(payment, amount=taken)] if taken else []
        left += [replace(payment, amount=payment.amount - taken)] if taken < payment.amount else []
    return carried, left
