"""Invoices, their payments and the penalty for paying late (§6 and §8.6)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from hub.access.rules.ownership import get_organisation
from hub.basics.errors import InvalidInput, RuleViolation, blaming
from hub.basics.money import check_positive, percent_of, plain
from hub.billing.rules.fees import VAT
from hub.billing.state import Contracts, Invoices, Tariffs
from hub.billing.tables import Credit, Invoice, InvoiceLine, Payment, ReferenceContract, net_and_vat
from hub.billing.vocabulary import InvoiceKind
from hub.calendars.state import Calendars
from hub.mailbox.commands.delivery import Recipient, notify
from hub.store.commands import Command, CommandContext

WORKING_DAYS_TO_PAY = 5
PENALTY_PERCENT_A_DAY = Decimal("0.1")
PENALTY_CAP_PERCENT = Decimal(10)
# Sanctions are no sale, and bear no VAT.
_SANCTIONS = (InvoiceKind.FINE, InvoiceKind.PENALTY)


def issue(
    context: CommandContext,
    organisation_id: int,
    kind: InvoiceKind,
    lines: Sequence[InvoiceLine],
    *,
    supplied_on: date | None = None,
    contract: ReferenceContract | None = None,
    month: date | None = None,
    late: Invoice | None = None,
) -> Invoice | None:
    """None if there is nothing to pay. VAT is at the rate of the day of supply."""
    if sum(line.amount for line in lines) <= 0:
        return None
    is_taxed = kind not in _SANCTIONS
    rate = (
        context.memory[Tariffs].amount(VAT, supplied_on or context.today)
        if is_taxed
        else Decimal(0)
    )
    net, vat = net_and_vat(lines, rate)
    return context.add(
        Invoice(
            id=Invoices(context.reader).next_id(context),
            organisation_id=organisation_id,
            kind=kind,
            contract_id=contract.id if contract else late.contract_id if late else None,
            edo_address=contract.edo_address if contract else late.edo_address if late else None,
            month=month,
            late_invoice_id=late.id if late else None,
            lines=list(lines),
            net=net,
            vat_rate=rate,
            vat=vat,
            issued_on=context.today,
            due_on=context.memory[Calendars].working.after(context.today, WORKING_DAYS_TO_PAY),
            payments=[],
        )
    )


def payer_of(context: CommandContext, invoice: Invoice) -> Recipient:
    payer = get_organisation(context, invoice.organisation_id)
    # Release 0.1.0 left no address on an invoice.
    contract = context.memory[Contracts].latest.get(invoice.contract_id or 0)
    address = invoice.edo_address or (contract.edo_address if contract else payer.user_code)
    return Recipient(payer.id, address)


def tell_payer(context: CommandContext, invoice: Invoice, message: str) -> None:
    notify(context, payer_of(context, invoice), f"INVOICE_{invoice.id}", message)


def credited(
    context: CommandContext,
    invoice: Invoice,
    amount: Decimal,
    reason: str,
    line: InvoiceLine | None = None,
) -> Invoice:
    amount = min(amount, invoice.payable)
    invoice = invoice.amended(
        credits=[*invoice.credits, Credit(context.today, amount, reason, line)]
    )
    if amount:
        left = f"To pay: {plain(invoice.outstanding)}. Owed back: {plain(invoice.refund_due)}."
        message = f"Invoice {invoice.id} is reduced by {plain(amount)}. {left} {reason}"
        tell_payer(context, invoice, message)
    return invoice


def record(context: CommandContext, invoice: Invoice) -> Invoice:
    """Stores a change. A penalty that was demanded is reduced to what has now accrued."""
    penalties = penalties_on(context, invoice)
    excess = sum(each.payable for each in penalties) - penalty_of(invoice, context.today)
    for penalty in reversed(penalties):
        if (amount := min(excess, penalty.payable)) > 0:
            reason = f"The penalty on invoice {invoice.id} has been worked out again."
            context.add(credited(context, penalty, amount, reason))
            excess -= amount
    return context.add(invoice)


def _paid_late(invoice: Invoice, day: date) -> list[Payment]:
    """What is still unpaid on that day counts as paid then."""
    settled = sorted((e for e in invoice.payments if e.paid_on <= day), key=lambda e: e.paid_on)
    owed, late = invoice.payable, []
    for payment in (*settled, Payment(day, invoice.payable)):
        amount = min(payment.amount, owed)
        owed -= amount
        if amount and payment.paid_on > invoice.due_on:
            late.append(Payment(payment.paid_on, amount))
    return late


def penalty_of(invoice: Invoice, day: date) -> Decimal:
    """Accrued by that day. The day of a late payment is still a day of delay."""
    late = [] if invoice.kind in _SANCTIONS else _paid_late(invoice, day)
    rouble_days = sum((e.amount * (e.paid_on - invoice.due_on).days for e in late), Decimal(0))
    overdue = sum((each.amount for each in late), Decimal(0))
    return min(
        percent_of(rouble_days, PENALTY_PERCENT_A_DAY), percent_of(overdue, PENALTY_CAP_PERCENT)
    )


def _get_open(context: CommandContext, invoice_id: int) -> Invoice:
    invoice = Invoices(context.reader).get(invoice_id)
    if invoice.cancelled_on:
        raise RuleViolation(f"Invoice {invoice.id} was cancelled on {invoice.cancelled_on}.", "id")
    if invoice.paid_on:
        raise RuleViolation(f"Invoice {invoice.id} was paid on {invoice.paid_on}.", "id")
    return invoice


def penalties_on(context: CommandContext, late: Invoice) -> list[Invoice]:
    penalties = Invoices(context.reader).having(late_invoice_id=late.id)
    return [each for each in penalties if not each.cancelled_on]


@dataclass(frozen=True)
class PayInvoice(Command[Invoice]):
    invoice_id: int
    # All that is outstanding, and today, unless given.
    amount: Decimal | None = None
    paid_on: date | None = None

    def decide(self, context: CommandContext) -> Invoice:
        invoice = _get_open(context, self.invoice_id)
        with blaming("amount"):
            amount = invoice.outstanding if self.amount is None else check_positive(self.amount, 2)
        if amount > invoice.outstanding:
            raise RuleViolation(f"Only {plain(invoice.outstanding)} is outstanding.", "amount")
        day = self.paid_on or context.today
        if not invoice.issued_on <= day <= context.today:
            raise InvalidInput(f"Give a date from {invoice.issued_on} to today.", "paidOn")
        return record(context, invoice.amended(payments=[*invoice.payments, Payment(day, amount)]))


@dataclass(frozen=True)
class DemandPenalty(Command[Invoice]):
    """The penalty is owed on demand. Each demand is for what has accrued since the last."""

    invoice_id: int

    def decide(self, context: CommandContext) -> Invoice:
        late = Invoices(context.reader).get(self.invoice_id)
        demanded = sum((each.payable for each in penalties_on(context, late)), Decimal(0))
        delays = ", ".join(
            f"{plain(each.amount)} × {(each.paid_on - late.due_on).days}"
            for each in _paid_late(late, context.today)
        )
        rate, cap = PENALTY_PERCENT_A_DAY, PENALTY_CAP_PERCENT
        line = InvoiceLine(
            f"Penalty on invoice {late.id}, to {context.today}",
            penalty_of(late, context.today) - demanded,
            russian=f"Пени по счёту № {late.id}: {rate}% в день, не более {cap}%. "
            f"Сумма × дни просрочки: {delays}. Предъявлено ранее: {plain(demanded)}",
        )
        invoice = issue(
            context,
            late.organisation_id,
            InvoiceKind.PENALTY,
            [line],
            late=late,
        )
        if invoice is None:
            raise RuleViolation("There is no penalty on it that has not been demanded.", "id")
        return invoice
