"""Invoices, their payments and the penalty for paying late (§6 and §8.6)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from hub.access.ownership import get_organisation
from hub.basics.errors import InvalidInput, RuleViolation, blaming
from hub.basics.money import check_positive, percent_of, plain
from hub.billing.fees import VAT
from hub.billing.tables import Credit, Invoice, InvoiceLine, Payment, ReferenceContract, net_and_vat
from hub.billing.tariffs import Tariffs
from hub.billing.vocabulary import InvoiceKind
from hub.calendars.calendars import Calendars
from hub.mailbox.delivery import Recipient, notify
from hub.store.commands import Command, Work
from hub.store.registers import Register

WORKING_DAYS_TO_PAY = 5
PENALTY_PERCENT_A_DAY = Decimal("0.1")
PENALTY_CAP_PERCENT = Decimal(10)
# Sanctions are no sale, and bear no VAT.
_SANCTIONS = (InvoiceKind.FINE, InvoiceKind.PENALTY)


class Invoices(Register[Invoice]):
    model, noun = Invoice, "invoice"


def issue(
    work: Work,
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
    rate = work.memory[Tariffs].amount(VAT, supplied_on or work.today) if is_taxed else Decimal(0)
    net, vat = net_and_vat(lines, rate)
    return work.add(
        Invoice(
            id=work.memory[Invoices].next_id(work),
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
            issued_on=work.today,
            due_on=work.memory[Calendars].working.after(work.today, WORKING_DAYS_TO_PAY),
            payments=[],
        )
    )


def payer_of(work: Work, invoice: Invoice) -> Recipient:
    payer = get_organisation(work, invoice.organisation_id)
    return Recipient(payer.id, invoice.edo_address or payer.user_code)


def tell_payer(work: Work, invoice: Invoice, news: str) -> None:
    notify(work, payer_of(work, invoice), f"INVOICE_{invoice.id}", news)


def credited(
    work: Work, invoice: Invoice, amount: Decimal, reason: str, line: InvoiceLine | None = None
) -> Invoice:
    amount = min(amount, invoice.payable)
    invoice = invoice.amended(credits=[*invoice.credits, Credit(work.today, amount, reason, line)])
    if amount:
        left = f"To pay: {plain(invoice.outstanding)}. Owed back: {plain(invoice.refund_due)}."
        news = f"Invoice {invoice.id} is reduced by {plain(amount)}. {left} {reason}"
        tell_payer(work, invoice, news)
    return invoice


def record(work: Work, invoice: Invoice) -> Invoice:
    """Stores a change. A penalty that was demanded is reduced to what has now accrued."""
    penalties = penalties_on(work, invoice)
    excess = sum(each.payable for each in penalties) - penalty_of(invoice, work.today)
    for penalty in reversed(penalties):
        if (amount := min(excess, penalty.payable)) > 0:
            reason = f"The penalty on invoice {invoice.id} has been worked out again."
            work.add(credited(work, penalty, amount, reason))
            excess -= amount
    return work.add(invoice)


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


def _get_open(work: Work, invoice_id: int) -> Invoice:
    invoice = work.memory[Invoices].get(invoice_id)
    if invoice.cancelled_on:
        raise RuleViolation(f"Invoice {invoice.id} was cancelled on {invoice.cancelled_on}.", "id")
    if invoice.paid_on:
        raise RuleViolation(f"Invoice {invoice.id} was paid on {invoice.paid_on}.", "id")
    return invoice


def penalties_on(work: Work, late: Invoice) -> list[Invoice]:
    return [e for e in work.memory[Invoices] if e.late_invoice_id == late.id and not e.cancelled_on]


@dataclass(frozen=True)
class PayInvoice(Command[Invoice]):
    invoice_id: int
    # All that is outstanding, and today, unless given.
    amount: Decimal | None = None
    paid_on: date | None = None

    def decide(self, work: Work) -> Invoice:
        invoice = _get_open(work, self.invoice_id)
        with blaming("amount"):
            amount = invoice.outstanding if self.amount is None else check_positive(self.amount, 2)
        if amount > invoice.outstanding:
            raise RuleViolation(f"Only {plain(invoice.outstanding)} is outstanding.", "amount")
        day = self.paid_on or work.today
        if not invoice.issued_on <= day <= work.today:
            raise InvalidInput(f"Give a date from {invoice.issued_on} to today.", "paidOn")
        return record(work, invoice.amended(payments=[*invoice.payments, Payment(day, amount)]))


@dataclass(frozen=True)
class DemandPenalty(Command[Invoice]):
    """The penalty is owed on demand. Each demand is for what has accrued since the last."""

    invoice_id: int

    def decide(self, work: Work) -> Invoice:
        late = work.memory[Invoices].get(self.invoice_id)
        demanded = sum((each.payable for each in penalties_on(work, late)), Decimal(0))
        delays = ", ".join(
            f"{plain(each.amount)} × {(each.paid_on - late.due_on).days}"
            for each in _paid_late(late, work.today)
        )
        rate, cap = PENALTY_PERCENT_A_DAY, PENALTY_CAP_PERCENT
        line = InvoiceLine(
            f"Penalty on invoice {late.id}, to {work.today}",
            penalty_of(late, work.today) - demanded,
            russian=f"Пени по счёту № {late.id}: {rate}% в день, не более {cap}%. "
            f"Сумма × дни просрочки: {delays}. Предъявлено ранее: {plain(demanded)}",
        )
        invoice = issue(
            work,
            late.organisation_id,
            InvoiceKind.PENALTY,
            [line],
            late=late,
        )
        if invoice is None:
            raise RuleViolation("There is no penalty on it that has not been demanded.", "id")
        return invoice
