"""What participants send to the OTC registry: XML messages, and tables of Trade Report rows."""

from functools import partial
from pathlib import Path

from hub.basics.errors import InvalidInput, LimitExceeded, Refusal, shown
from hub.basics.side import Side
from hub.basics.text import skeleton
from hub.layouts.otc_messages import KINDS, Message
from hub.otc.commands.registry import MAX_DEALS, Report
from hub.otc.commands.terminal import NO_COUNTERPARTY, TradeReport
from hub.otc.vocabulary import Capacity
from loaders.parsing import xml
from loaders.parsing.rows import one_of
from loaders.parsing.tabular.layouts import Layout
from loaders.parsing.tabular.reading import read_table
from loaders.parsing.xsd import faults_of

_REQUIRED = (
    "Instr",
    "Buy/Sell",
    "Price",
    "Price Curr.",
    "Quantity",
    "Settle Cur.",
    "Customer",
    "Settle",
    "Memo",
)
_SPELLINGS = {
    "Side": "Buy/Sell",
    "B/S": "Buy/Sell",
    "Contra": "Counterparty",
    "Контрагент": "Counterparty",
}
_COLUMNS = {
    skeleton(name): _SPELLINGS.get(name, name)
    for name in (*_REQUIRED, *_SPELLINGS, "Counterparty", "Status", "Reg", "Reference")
}
_LAYOUT = Layout(
    "a Trade Report", _REQUIRED, interpret=lambda heading: _COLUMNS.get(skeleton(heading))
)
# They say nothing of the trade. The first is where the terminal shows its number (§2.6).
_HARMLESS = {skeleton(name) for name in ("Transact.", "No", "Row", "Comment", "Примечание")}
_SIDES = {"buy": Side.BUY, "b": Side.BUY, "sell": Side.SELL, "s": Side.SELL}


def _check_count(count: int) -> None:
    if count > MAX_DEALS:
        raise LimitExceeded(f"Send at most {MAX_DEALS:,} deals at a time.")


def read_message(data: bytes, xsd: Path) -> Message:
    """§3.2: a message that does not fit the schema is refused whole."""
    root = xml.parse(xml.decode_text(data))
    if root.tag not in KINDS:
        raise InvalidInput(f"{shown(root.tag)} is not one of: {', '.join(KINDS)}.")
    _check_count(len(root))
    if faults := faults_of(root, xsd):
        raise InvalidInput(
            f"The message does not fit the specification (§3.2). {' '.join(faults[:10])}"
        )
    return Message(root.tag, [{n: value.strip() for n, value in e.attrib.items()} for e in root])


def read_trade_reports(data: bytes, max_bytes: int) -> dict[int, TradeReport | Refusal]:
    """By line."""
    table = read_table(data, [_LAYOUT], max_bytes)
    _check_count(len(table.lines))
    if unknown := [each for each in table.ignored if skeleton(each) not in _HARMLESS]:
        raise InvalidInput(
            f"A Trade Report has no column {shown(unknown[0])}, so it would be lost. Remove it."
        )
    number, day = table.numbers("Price", "Quantity").parse, table.dates("Settle").parse
    rows: dict[int, TradeReport | Refusal] = {m.line: InvalidInput(m.reason) for m in table.misfits}
    for row in table.rows():
        try:
            if row.cells.get("Reg"):
                raise InvalidInput("It must be left blank (§2.1).", "Reg")
            terms = Report(
                0,
                row.required("Instr", str),
                row.required("Buy/Sell", partial(one_of, _SIDES)),
                row.required("Price", number),
                row.required("Price Curr.", str),
                row.required("Quantity", number),
                row.required("Settle Cur.", str),
                row.required("Settle", day),
                Capacity.OWN,
                reference=row.value("Reference", str),
            )
            other, customer = (
                row.cells.get("Counterparty") or NO_COUNTERPARTY,
                row.required("Customer", str),
            )
            rows[row.line] = TradeReport(
                terms, other, customer, row.cells["Memo"], row.cells.get("Status", "")
            )
        except InvalidInput as fault:
            rows[row.line] = fault
    return dict(sorted(rows.items()))
