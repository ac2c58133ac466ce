"""Invoices and payments."""

from datetime import date
from decimal import Decimal
from typing import Annotated

from strawberry import ID, Parent

from feeds.invoices import SendInvoiceCopy
from feeds.mfb30.delivery import FEED
from hub.billing import tables
from hub.billing.commands.corrections import (
    CancelInvoice,
    CreditInvoice,
    ReissueInvoice,
    ReversePayment,
)
from hub.billing.commands.invoices import DemandPenalty, PayInvoice, penalty_of
from hub.billing.state import Invoices
from hub.billing.vocabulary import InvoiceKind
from hub.mailbox.tables import Document
from hub.store.reader import matching
from schema.access import Owned, Whose, whose
from schema.common.context import Info
from schema.common.declaring import (
    ADMINS,
    ANY_KEY,
    Area,
    Because,
    IdempotencyKey,
    about,
    argument,
    computed,
    output,
)
from schema.common.paging import (
    DEFAULT_PAGE,
    After,
    Connection,
    First,
    NewestFirst,
    Page,
    page_of_stored,
)
from schema.common.scalars import parse_id
from schema.mailbox import FeedFile

area = Area()
InvoiceId = Annotated[ID, argument("The invoice.")]


@output
class InvoiceLine:
    """One thing that an invoice is for."""

    description: str = about("What it is.")
    amount: Decimal = about("Roubles.")
    includes_vat: bool = about("Whether VAT is in the amount. Otherwise it is added.")
    russian: str | None = about("What it is, in Russian.")


@output
class InvoiceCredit:
    """A part of an invoice that is no longer owed."""

    credited_on: date = about("When.")
    amount: Decimal = about("Roubles, with VAT.")
    reason: str = about("Why.")


@output
class Payment:
    """Money received against an invoice."""

    paid_on: date = about("When it reached the operator's account.")
    amount: Decimal = about("Roubles.")
    carried_on: date | None = about("When it was carried over from a cancelled invoice.")


@output
class PaymentReversal:
    """A payment that was taken off an invoice: mistaken, returned or carried to another."""

    payment: Payment = about("The payment.")
    reversed_on: date = about("When.")
    reason: str = about("Why.")


@output
class Invoice(Owned):
    """A demand for payment, in roubles."""

    id: ID = about("Its number.")
    kind: InvoiceKind = about("What it is for.")
    contract_id: ID | None = about("Its reference contract, if it has one.")
    month: date | None = about("The first day of the month that it is for.")
    lines: list[InvoiceLine] = about("What makes it up.")
    net: Decimal = about("Without VAT.")
    vat_rate: Decimal = about("Percent. Fines and penalties bear none.")
    vat: Decimal = about("The VAT.")
    total: Decimal = about("With VAT.")
    issued_on: date = about("When it was issued.")
    due_on: date = about("The last day to pay it: the fifth working day.")
    payments: list[Payment] = about("What has been received.")
    outstanding: Decimal = about("What is still to pay.")
    paid_on: date | None = about("When it was paid in full.")
    cancelled_on: date | None = about("When it was cancelled. Nothing is then owed on it.")
    cancellation_reason: str | None = about("Why it was cancelled.")
    refund_due: Decimal = about("What was paid on it and is owed back.")
    credits: list[InvoiceCredit] = about("Refunded fees and other reductions.")
    reversals: list[PaymentReversal] = about("Payments that no longer count.")
    replaces_id: ID | None = about("The cancelled invoice in whose place it was issued.")

    @computed(bool)
    @staticmethod
    def overdue(invoice: Parent[tables.Invoice], info: Info) -> bool:
        """Whether its last day has passed with something still to pay."""
        return invoice.is_overdue(info.context.store.today())

    @computed(Decimal)
    @staticmethod
    def penalty(
        invoice: Parent[tables.Invoice],
        info: Info,
        as_of: Annotated[date | None, argument("Today, unless given.")] = None,
    ) -> Decimal:
        """Accrued for late payment: 0.1% a day, up to 10%."""
        return penalty_of(invoice, as_of or info.context.store.today())


@area.query(ANY_KEY, Connection[Invoice])
async def invoices(
    info: Info,
    organisation_id: Whose = None,
    paid: Annotated[bool | None, argument("Only those paid in full, or those still owed.")] = None,
    overdue: Annotated[bool | None, argument("Only those that are, or are not.")] = None,
    first: First = DEFAULT_PAGE,
    after: After = None,
    newest_first: NewestFirst = False,
) -> Page[tables.Invoice]:
    """The caller's invoices, oldest first."""
    own = matching(tables.Invoice, organisation_id=whose(info, organisation_id))
    today = info.context.store.today()

    def is_wanted(each: tables.Invoice) -> bool:
        is_as_asked = paid is None or bool(each.paid_on if paid else each.outstanding)
        return is_as_asked and overdue in (None, each.is_overdue(today))

    kept = None if paid is None and overdue is None else is_wanted
    return await page_of_stored(
        info.context.store, "invoice", Invoices, own, first, after, kept, newest_first
    )


@area.mutation(ADMINS, Invoice)
async def invoice_pay(
    info: Info,
    id: InvoiceId,
    amount: Annotated[Decimal | None, argument("All that is outstanding, unless given.")] = None,
    paid_on: Annotated[date | None, argument("When it arrived. Today, unless given.")] = None,
    idempotency_key: IdempotencyKey = None,
) -> tables.Invoice:
    """Records a payment. Paying a one-time invoice starts the service, with a FULL report."""
    invoice = await info.context.submit(PayInvoice(parse_id(id), amount, paid_on), idempotency_key)
    if invoice.kind is InvoiceKind.ONE_TIME:
        await info.context.jobs.run_if_due(info.context.jobs.jobs[FEED])
    return invoice


@area.mutation(ADMINS, Invoice)
async def invoice_penalty_demand(
    info: Info, id: InvoiceId, idempotency_key: IdempotencyKey = None
) -> tables.Invoice:
    """Issues an invoice for the penalty that has accrued on a late one."""
    return await info.context.submit(DemandPenalty(parse_id(id)), idempotency_key)


@area.mutation(ADMINS, Invoice)
async def invoice_cancel(
    info: Info,
    id: InvoiceId,
    reason: Annotated[str, argument("Why. The client sees it.")],
    idempotency_key: IdempotencyKey = None,
) -> tables.Invoice:
    """Cancels an invoice. What was paid on it is owed back, or goes to its reissue."""
    return await info.context.submit(CancelInvoice(parse_id(id), reason), idempotency_key)


@area.mutation(ADMINS, Invoice)
async def invoice_credit(
    info: Info,
    id: InvoiceId,
    amount: Annotated[Decimal, argument("Roubles, with VAT.")],
    reason: Annotated[str, argument("Why. The client sees it.")],
    idempotency_key: IdempotencyKey = None,
) -> tables.Invoice:
    """Reduces an invoice. If more than the rest has been paid, that is owed back."""
    return await info.context.submit(CreditInvoice(parse_id(id), amount, reason), idempotency_key)


@area.mutation(ADMINS, Invoice)
async def invoice_reissue(
    info: Info, id: InvoiceId, idempotency_key: IdempotencyKey = None
) -> tables.Invoice:
    """Issues a new invoice in place of a cancelled one, and carries its payments over."""
    return await info.context.submit(ReissueInvoice(parse_id(id)), idempotency_key)


@area.mutation(ADMINS, Invoice)
async def invoice_payment_reverse(
    info: Info,
    id: InvoiceId,
    reason: Because,
    position: Annotated[int | None, argument("Which of its payments, from 1, if several.")] = None,
    amount: Annotated[Decimal | None, argument("How much of it. All, unless given.")] = None,
    idempotency_key: IdempotencyKey = None,
) -> tables.Invoice:
    """Takes off a payment that was recorded by mistake, or has been returned."""
    command = ReversePayment(parse_id(id), position, reason, amount)
    return await info.context.submit(command, idempotency_key)


@area.mutation(ANY_KEY, FeedFile)
async def invoice_copy_request(info: Info, id: InvoiceId) -> Document:
    """Sends an invoice to its payer's mailbox again, as it now stands. Its term stays."""
    return await info.context.submit(SendInvoiceCopy(parse_id(id)))
