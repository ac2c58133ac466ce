"""The price centre's prices: a table of ISINs and prices, with dates or without."""

from dataclasses import dataclass
from datetime import date

from hub.basics.errors import InvalidInput, NotFound, Refusal, blaming
from hub.basics.identifiers import parse_isin
from hub.basics.text import skeleton
from hub.reference.loading.files import LoadReport, Rejection
from hub.reference.queries.snapshot import Snapshot, the_only
from hub.reference.state.master import Master
from hub.rfq.commands.prices import next_price
from hub.rfq.state import PriceCentre
from hub.rfq.tables import CentrePrice
from hub.store.commands import Command, CommandContext
from loaders.declaring import TableFormat
from loaders.parsing.tabular.layouts import Layout
from loaders.parsing.tabular.table import Table

_NAME = "PRICE_CENTRE"
_HEADINGS = {
    "isin": ("ISIN",),
    "centre_price": ("centre_price", "center_price", "Цена Ценового Центра"),
    "date": ("date", "price_date", "Дата", "Дата цены"),
}
_COLUMNS = {
    skeleton(heading): column for column, headings in _HEADINGS.items() for heading in headings
}
PRICES = Layout(
    "the price centre's prices",
    ("isin", "centre_price"),
    interpret=lambda heading: _COLUMNS.get(skeleton(heading)),
)


def _without_percent(cell: str) -> str:
    """A bond's price is a percentage already."""
    return cell[:-1].rstrip() if cell.endswith("%") else cell


@dataclass(frozen=True)
class ApplyPrices(Command[LoadReport]):
    table: Table
    as_of: date | None

    def decide(self, context: CommandContext) -> LoadReport:
        table, snapshot = self.table, Snapshot.latest(context.memory[Master], context.today)
        report = LoadReport(_NAME, self.as_of or context.today, notes=list(table.notes))
        report.rejected += [Rejection(each.line, None, each.reason) for each in table.misfits]
        if table.ignored:
            report.notes.append(
                f"These columns are unknown, and were ignored: {', '.join(table.ignored)}."
            )
        number, day = table.numbers("centre_price").parse, table.dates("date").parse
        prices: dict[int, CentrePrice] = {}
        for row in table.rows():
            try:
                isin = row.required("isin", parse_isin)
                with blaming("isin"):
                    if (security := the_only(snapshot.with_isin(isin), isin)) is None:
                        raise NotFound(f"The hub knows no security {isin}.")
                    if security.id in prices:
                        raise InvalidInput(
                            "An earlier row has its price. Give one for each security."
                        )
                price = row.required("centre_price", lambda cell: number(_without_percent(cell)))
                prices[security.id] = next_price(
                    context, security.id, price, row.value("date", day) or report.as_of
                )
            except Refusal as fault:
                report.rejected.append(Rejection(row.line, fault.field, fault.message))
        for new in prices.values():
            held = context.memory[PriceCentre].latest.get(new.security_id)
            if held and (held.price, held.day) == (new.price, new.day):
                report.unchanged += 1
            else:
                context.add(new)
                report.added, report.changed = (
                    report.added + (not held),
                    report.changed + bool(held),
                )
        return report


FORMATS = (
    TableFormat(
        source=_NAME,
        command=ApplyPrices,
        layout=PRICES,
        read=lambda table, context: ApplyPrices(table, context.as_of),
        publisher="You",
        gives="The price centre's prices, for negotiation",
        published_at="Your own sheet",
    ),
)
