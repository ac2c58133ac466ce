"""An organisation's account: its invoices and payments, with the running balance."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal

from feeds.tables import Cell, xlsx_table
from hub.basics.money import rounded
from hub.billing.tables import Invoice

_HEADER = ("Date", "Invoice", "Description", "Due", "Net", "VAT", "Charged", "Paid", "Balance")
# Its day, what it adds to the balance, and its cells.
_Event = tuple[date, Decimal, tuple[Cell, ...]]


def statement(invoices: Iterable[Invoice], first: date, last: date) -> bytes:
    return xlsx_table("Statement", _HEADER, _rows(invoices, first, last))


def _paid(invoice: Invoice, day: date, text: str, amount: Decimal) -> _Event:
    return day, -amount, (invoice.id, text, *[None] * 4, amount)


def _reductions(invoice: Invoice) -> Iterator[_Event]:
    reductions = [(e.credited_on, e.reason, e.amount) for e in invoice.credits if e.amount]
    if invoice.cancelled_on:
        rest = invoice.total - sum(amount for *_, amount in reductions)
        reductions.append((invoice.cancelled_on, f"Cancelled: {invoice.cancellation_reason}", rest))
    for day, text, amount in reductions:
        vat = rounded(invoice.vat * amount / invoice.total, 2)
        yield day, -amount, (invoice.id, text, None, vat - amount, -vat, -amount, None)


def _rows(invoices: Iterable[Invoice], first: date, last: date) -> Iterator[tuple[Cell, ...]]:
    events: list[_Event] = []
    for each in invoices:
        text = "; ".join(line.description for line in each.lines)
        events.append(
            (
                each.issued_on,
                each.total,
                (each.id, text, each.due_on, each.net, each.vat, each.total, None),
            )
        )
        for payment in (*each.payments, *(reversal.payment for reversal in each.reversals)):
            text = "Carried over" if payment.carried_on else "Payment"
            events.append(_paid(each, payment.carried_on or payment.paid_on, text, payment.amount))
        events += [
            _paid(each, r.reversed_on, f"Payment reversed: {r.reason}", -r.payment.amount)
            for r in each.reversals
        ]
        events += _reductions(each)
    balance = sum((amount for day, amount, _ in events if day < first), Decimal(0))
    yield (None, None, "Opening balance", *[None] * 5, balance)
    for day, amount, cells in sorted(events, key=lambda event: event[0]):
        if first <= day <= last:
            balance += amount
            yield (day, *cells, balance)
