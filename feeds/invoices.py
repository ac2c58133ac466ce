"""An invoice as a page to read and print. Its term runs from its receipt (§6.5)."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from hub.access.rules.ownership import get_organisation, get_own
from hub.basics.errors import RuleViolation
from hub.basics.money import plain
from hub.billing.commands.invoices import payer_of
from hub.billing.state import Contracts, Invoices, Payees
from hub.billing.tables import Invoice
from hub.mailbox.commands.delivery import send
from hub.mailbox.tables import Document
from hub.mailbox.vocabulary import DocumentKind
from hub.store.commands import Command, CommandContext


def _roubles(amount: Decimal) -> str:
    return f"{amount:,.2f}".replace(",", "\xa0").replace(".", ",")


@cache
def _template() -> Template:
    environment = Environment(
        loader=PackageLoader("feeds"), autoescape=True, trim_blocks=True, undefined=StrictUndefined
    )
    environment.filters |= {"roubles": _roubles, "plain": plain, "day": "{:%d.%m.%Y}".format}
    return environment.get_template("invoice.html")


def _send(context: CommandContext, invoice: Invoice) -> Document:
    payees = context.memory[Payees]
    # One that this command concludes is not in memory yet.
    contract = context.memory[Contracts].latest.get(invoice.contract_id or 0)
    page = _template().render(
        invoice=invoice,
        concluded_on=contract and contract.concluded_on,
        payee=payees.on(invoice.issued_on) if invoice.contract_id else payees.operator,
        payer=get_organisation(context, invoice.organisation_id),
    )
    name = f"INVOICE_{invoice.id}.html"
    return send(context, payer_of(context, invoice), DocumentKind.INVOICE, name, page.encode())


@dataclass(frozen=True)
class SendNewInvoices(Command[None]):
    invoices: Sequence[Invoice]

    def decide(self, context: CommandContext) -> None:
        last_stored = Invoices(context.reader).last_id()
        for invoice in {each.id: each for each in self.invoices}.values():
            if invoice.id > last_stored:
                _send(context, invoice)


@dataclass(frozen=True)
class SendInvoiceCopy(Command[Document]):
    invoice_id: int

    def decide(self, context: CommandContext) -> Document:
        invoice = get_own(context, Invoices(context.reader), self.invoice_id)
        if invoice.cancelled_on:
            raise RuleViolation(f"It was cancelled on {invoice.cancelled_on}.", "id")
        return _send(context, invoice)
