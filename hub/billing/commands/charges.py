"""Fees that the other areas earn. Each goes on the invoice for its month."""

from collections.abc import Mapping
from decimal import Decimal

from hub.billing.commands.invoices import credited, record
from hub.billing.state import Invoices
from hub.billing.tables import Charge, Invoice
from hub.store.commands import CommandContext

_REFUND = "Refund: "


def charge(
    context: CommandContext, organisation_id: int, code: str, description: str, amount: Decimal
) -> None:
    if amount:
        context.add(
            Charge(
                organisation_id=organisation_id,
                code=code,
                description=description,
                amount=amount,
                day=context.today,
            )
        )


def refund(
    context: CommandContext, organisation_id: int, code: str, charged: Mapping[str, Decimal]
) -> None:
    """Takes back charges, named by their descriptions: each from its invoice, once it has one."""
    own = Invoices(context.reader).having(organisation_id=organisation_id)
    replaced = {each.replaces_id for each in own}
    invoices = {each.id: each for each in own if each.id not in replaced}
    changed = set()
    for description, amount in charged.items():
        billed = next((e for e in invoices.values() if _still_bills(e, description)), None)
        if billed is None:
            charge(context, organisation_id, code, _REFUND + description, -amount)
            continue
        line = next(each for each in reversed(billed.lines) if each.description == description)
        left = billed.lines_not_refunded()
        before = billed.total_of(left)
        left.remove(line)
        amount_with_vat = before - billed.total_of(left)
        invoices[billed.id] = credited(
            context, billed, amount_with_vat, _REFUND + description, line
        )
        changed.add(billed.id)
    for invoice_id in sorted(changed):
        record(context, invoices[invoice_id])


def _still_bills(invoice: Invoice, description: str) -> bool:
    """A charge may have been made, refunded and made again within the one month."""
    lines = [each.description for each in invoice.lines_not_refunded()]
    return lines.count(description) > lines.count(_REFUND + description)
