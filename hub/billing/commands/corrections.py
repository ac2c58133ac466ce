"""Putting an invoice right: reversing a payment, reducing or cancelling it, issuing it anew."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from hub.basics.calendar import DAY, next_month
from hub.basics.errors import InvalidInput, RuleViolation, blaming
from hub.basics.money import check_positive, plain
from hub.basics.text import required_text
from hub.billing.commands.contracts import issue_one_time
from hub.billing.commands.invoices import credited, issue, penalties_on, record, tell_payer
from hub.billing.commands.months import issue_monthly
from hub.billing.state import Contracts, Invoices
from hub.billing.tables import Invoice, Payment, Reversal
from hub.billing.vocabulary import InvoiceKind
from hub.store.commands import Command, CommandContext


@dataclass(frozen=True)
class ReversePayment(Command[Invoice]):
    """For one that was recorded by mistake, or has been returned."""

    invoice_id: int
    # Its place among the invoice's payments, from 1. It may be left out if there is only one.
    position: int | None
    reason: str
    # All of it, unless given.
    amount: Decimal | None = None

    def decide(self, context: CommandContext) -> Invoice:
        invoice = Invoices(context.reader).get(self.invoice_id)
        payments = list(invoice.payments)
        if not payments:
            raise RuleViolation(f"Invoice {invoice.id} has no payment.", "id")
        position = 1 if self.position is None and len(payments) == 1 else self.position or 0
        if not 0 < position <= len(payments):
            raise InvalidInput(f"Say which payment, from 1 to {len(payments)}.", "position")
        whole = payments[position - 1]
        payment = replace(whole, amount=_part_of(whole.amount, self.amount))
        rest = replace(whole, amount=whole.amount - payment.amount)
        payments[position - 1 : position] = [rest] if rest.amount else []
        reversal = Reversal(payment, context.today, required_text(self.reason, "reason"))
        about = f"The payment of {plain(payment.amount)} on invoice {invoice.id}"
        tell_payer(context, invoice, f"{about} is reversed. {reversal.reason}")
        return context.add(
            invoice.amended(payments=payments, reversals=[*invoice.reversals, reversal])
        )


def _part_of(whole: Decimal, amount: Decimal | None) -> Decimal:
    with blaming("amount"):
        if amount is not None and check_positive(amount, 2) > whole:
            raise RuleViolation(f"It can be {plain(whole)} at most.")
    return amount or whole


@dataclass(frozen=True)
class CreditInvoice(Command[Invoice]):
    invoice_id: int
    amount: Decimal
    reason: str

    def decide(self, context: CommandContext) -> Invoice:
        invoice = Invoices(context.reader).get(self.invoice_id)
        amount = _part_of(invoice.payable, self.amount)
        return record(
            context, credited(context, invoice, amount, required_text(self.reason, "reason"))
        )


@dataclass(frozen=True)
class CancelInvoice(Command[Invoice]):
    """What was paid on it is owed back, until it is returned or carried to a new invoice."""

    invoice_id: int
    reason: str

    def decide(self, context: CommandContext) -> Invoice:
        invoice = Invoices(context.reader).get(self.invoice_id)
        if invoice.cancelled_on:
            raise RuleViolation(
                f"Invoice {invoice.id} was cancelled on {invoice.cancelled_on}.", "id"
            )
        for penalty in penalties_on(context, invoice):
            if penalty.outstanding and not penalty.payments:
                raise RuleViolation(
                    f"Invoice {penalty.id} demands a penalty on it. Cancel that first.", "id"
                )
        reason = required_text(self.reason, "reason")
        tell_payer(context, invoice, f"Invoice {invoice.id} is cancelled. {reason}")
        return record(
            context, invoice.amended(cancelled_on=context.today, cancellation_reason=reason)
        )


@dataclass(frozen=True)
class ReissueInvoice(Command[Invoice]):
    """A contract's fee is worked out again, from the contract as it now stands."""

    invoice_id: int

    def decide(self, context: CommandContext) -> Invoice:
        invoices = Invoices(context.reader)
        old = invoices.get(self.invoice_id)
        if not old.cancelled_on:
            raise RuleViolation(f"Invoice {old.id} stands. Cancel it first.", "id")
        if later := invoices.having(replaces_id=old.id):
            raise RuleViolation(f"Invoice {later[0].id} has been issued in its place.", "id")
        if (new := _issue_again(context, old)) is None:
            raise RuleViolation("As things now stand, there is nothing to pay.", "id")
        carried, left = _split(old.payments, new)
        if carried:
            moved = [
                Reversal(each, context.today, f"Carried to invoice {new.id}") for each in carried
            ]
            context.add(old.amended(payments=left, reversals=[*old.reversals, *moved]))
        payments = [replace(each, carried_on=context.today) for each in carried]
        return context.add(new.amended(replaces_id=old.id, payments=payments))


def _issue_again(context: CommandContext, old: Invoice) -> Invoice | None:
    if old.kind is InvoiceKind.PENALTY:
        raise RuleViolation("A penalty is demanded again, by `invoicePenaltyDemand`.", "id")
    contract = context.memory[Contracts].latest.get(old.contract_id or 0)
    if contract and old.kind is InvoiceKind.ONE_TIME:
        return issue_one_time(context, contract)
    if contract and old.month:
        return issue_monthly(context, contract, old.month)
    supplied_on = old.month and next_month(old.month) - DAY
    return issue(
        context,
        old.organisation_id,
        old.kind,
        old.lines_not_refunded(),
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
