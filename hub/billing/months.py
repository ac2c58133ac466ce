"""Invoices at the end of each month: once, however late the hub comes to it."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import groupby

from hub.basics.calendar import DAY, days, next_month
from hub.basics.clock import business_date
from hub.basics.money import rounded
from hub.billing.charges import charge
from hub.billing.contracts import Contracts, fee_code
from hub.billing.fees import CARRIED, FEES, WITH_VAT
from hub.billing.invoices import issue
from hub.billing.tables import BilledMonth, Charge, Invoice, InvoiceLine, ReferenceContract
from hub.billing.tariffs import Tariffs
from hub.billing.vocabulary import InvoiceKind
from hub.jobs.runner import Job
from hub.store.commands import Command, Work
from hub.store.journal import JournalEntry
from hub.store.memory import Appliers, Projection
from hub.store.reader import Reader, matching
from hub.store.store import Store

# An area's standing fees for the month that begins on a date, each with who owes it.
StandingFees = Callable[[Work, date], Iterable[tuple[int, InvoiceLine]]]
_RUSSIAN_NAMES = {fee.code: fee.russian_name for fee in FEES}


class Months(Projection):
    def __init__(self, today: date) -> None:
        # The first month that has not been billed.
        self.unbilled = today.replace(day=1)

    def appliers(self) -> Appliers:
        return {BilledMonth: self._apply}

    def restore(self, reader: Reader) -> None:
        if first := reader.find(JournalEntry, *matching(JournalEntry, number=1)):
            self.unbilled = business_date(first.recorded_at).replace(day=1)
        super().restore(reader)

    def _apply(self, months: Sequence[BilledMonth]) -> None:
        if months:
            self.unbilled = next_month(months[-1].month)

    def is_due(self, today: date) -> bool:
        return next_month(self.unbilled) <= today


def pro_rata(work: Work, code: str, served: Sequence[date]) -> InvoiceLine:
    """§6.2. Each day is billed at its own day's monthly fee."""
    tariffs, month = work.memory[Tariffs], served[0].replace(day=1)
    length = (next_month(month) - month).days
    amount = sum((tariffs.amount(code, day) for day in served), Decimal(0)) / length
    fee = tariffs.price(code, month).fee
    return InvoiceLine(
        f"{fee.name}. {month:%Y-%m}, {len(served)} of {length} days",
        rounded(amount, 2),
        russian=f"{fee.russian_name}. {month:%m.%Y}, {len(served)} дн. из {length}",
    )


def issue_monthly(work: Work, contract: ReferenceContract, month: date) -> Invoice | None:
    first = contract
    while first.predecessor_id:
        first = work.memory[Contracts].get(first.predecessor_id)
    served = list(filter(contract.is_served_on, days(month, next_month(month) - DAY)))
    # §6.4: the month in which service begins is free.
    if not (served and (first.first_served_on or first.started_on or month) < month):
        return None
    spells = groupby(served, lambda day: fee_code(contract, day, monthly=True))
    return issue(
        work,
        contract.organisation_id,
        InvoiceKind.MONTHLY,
        [pro_rata(work, code, list(spell)) for code, spell in spells],
        supplied_on=served[-1],
        contract=contract,
        month=month,
    )


@dataclass(frozen=True)
class BillMonth(Command[int]):
    standing_fees: Sequence[StandingFees]

    def decide(self, work: Work) -> int:
        if not work.memory[Months].is_due(work.today):
            return 0
        month = work.add(BilledMonth(month=work.memory[Months].unbilled)).month
        last_day = next_month(month) - DAY
        issued = [issue_monthly(work, each, month) for each in work.memory[Contracts]]
        owed: defaultdict[int, list[InvoiceLine]] = defaultdict(list)
        for fees in (*self.standing_fees, _charges):
            for organisation_id, line in fees(work, month):
                owed[organisation_id] += [line] if line.amount else []
        for payer, lines in owed.items():
            if sum(line.amount for line in lines) < 0:
                _carry_forward(work, payer, lines)
        issued += [
            issue(work, payer, InvoiceKind.SERVICES, lines, supplied_on=last_day, month=month)
            for payer, lines in sorted(owed.items())
        ]
        return sum(each is not None for each in issued)


def _carry_forward(work: Work, payer: int, lines: Sequence[InvoiceLine]) -> None:
    """A refund that exceeds a month's fees waits, with them, for a month that can take it."""
    for line in lines:
        charge(work, payer, CARRIED[line.includes_vat], line.description, line.amount)


def _charges(work: Work, month: date) -> Iterator[tuple[int, InvoiceLine]]:
    of_month = Charge.columns().day.between(month, next_month(month) - DAY)
    for each in work.reader.rows(Charge, of_month):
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
