"""Invoices at the end of each month: once, however late the hub comes to it."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import groupby

from hub.basics.calendar import DAY, days, next_month
from hub.basics.money import rounded
from hub.billing.commands.charges import charge
from hub.billing.commands.contracts import fee_code
from hub.billing.commands.invoices import issue
from hub.billing.rules.fees import CARRIED, FEES, WITH_VAT
from hub.billing.state import Contracts, Months, Tariffs
from hub.billing.tables import BilledMonth, Charge, Invoice, InvoiceLine, ReferenceContract
from hub.billing.vocabulary import InvoiceKind
from hub.store.commands import Command, CommandContext
from hub.store.declaring import Job
from hub.store.store import Store

# An area's standing fees for the month that begins on a date, each with who owes it.
StandingFees = Callable[[CommandContext, date], Iterable[tuple[int, InvoiceLine]]]
_RUSSIAN_NAMES = {fee.code: fee.russian_name for fee in FEES}


def pro_rata(context: CommandContext, code: str, served: Sequence[date]) -> InvoiceLine:
    """§6.2. Each day is billed at its own day's monthly fee."""
    tariffs, month = context.memory[Tariffs], served[0].replace(day=1)
    length = (next_month(month) - month).days
    amount = sum((tariffs.amount(code, day) for day in served), Decimal(0)) / length
    fee = tariffs.price(code, month).fee
    return InvoiceLine(
        f"{fee.name}. {month:%Y-%m}, {len(served)} of {length} days",
        rounded(amount, 2),
        russian=f"{fee.russian_name}. {month:%m.%Y}, {len(served)} дн. из {length}",
    )


def issue_monthly(
    context: CommandContext, contract: ReferenceContract, month: date
) -> Invoice | None:
    first = contract
    while first.predecessor_id:
        first = context.memory[Contracts].get(first.predecessor_id)
    served = list(filter(contract.is_served_on, days(month, next_month(month) - DAY)))
    # §6.4: the month in which service begins is free.
    if not (served and (first.first_served_on or first.started_on or month) < month):
        return None
    spells = groupby(served, lambda day: fee_code(contract, day, monthly=True))
    return issue(
        context,
        contract.organisation_id,
        InvoiceKind.MONTHLY,
        [pro_rata(context, code, list(spell)) for code, spell in spells],
        supplied_on=served[-1],
        contract=contract,
        month=month,
    )


@dataclass(frozen=True)
class BillMonth(Command[int]):
    standing_fees: Sequence[StandingFees]

    def decide(self, context: CommandContext) -> int:
        if not context.memory[Months].is_due(context.today):
            return 0
        month = context.add(BilledMonth(month=context.memory[Months].unbilled)).month
        last_day = next_month(month) - DAY
        issued = [issue_monthly(context, each, month) for each in context.memory[Contracts]]
        owed: defaultdict[int, list[InvoiceLine]] = defaultdict(list)
        for fees in (*self.standing_fees, _charges):
            for organisation_id, line in fees(context, month):
                owed[organisation_id] += [line] if line.amount else []
        for payer, lines in owed.items():
            if sum(line.amount for line in lines) < 0:
                _carry_forward(context, payer, lines)
        issued += [
            issue(context, payer, InvoiceKind.SERVICES, lines, supplied_on=last_day, month=month)
            for payer, lines in sorted(owed.items())
        ]
        return sum(each is not None for each in issued)


def _carry_forward(context: CommandContext, payer: int, lines: Sequence[InvoiceLine]) -> None:
    """A refund that exceeds a month's fees waits, with them, for a month that can take it."""
    for line in lines:
        charge(context, payer, CARRIED[line.includes_vat], line.description, line.amount)


def _charges(context: CommandContext, month: date) -> Iterator[tuple[int, InvoiceLine]]:
    of_month = Charge.columns().day.between(month, next_month(month) - DAY)
    for each in context.reader.rows(Charge, of_month):
        russian = _RUSSIAN_NAMES.get(each.code)
        line = InvoiceLine(each.description, each.amount, each.code in WITH_VAT, russian)
        yield each.organisation_id, line


def billing_job(*standing_fees: StandingFees) -> Job:
    def is_due(store: Store) -> bool:
        return store.memory[Months].is_due(store.today())

    async def run(store: Store) -> str:
        issued = 0
        while is_due(store):
            issued += await store.submit(BillMonth(standing_fees))
        return f"Invoices issued: {issued}."

    return Job(
        "monthly-invoices", "Issues the invoices for each month that has ended.", is_due, run
    )
