"""What participants send to the OTC registry: XML messages, and tables of Trade Report rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from feeds.documents import SCHEMAS
from feeds.otc import XSD, Answer, AskForIssueList, IssueListRequest, receipt
from hub.access.ownership import participant_codes, sender_of
from hub.basics.clock import parse_date
from hub.basics.errors import InvalidInput, LimitExceeded, NotFound, Refusal, shown
from hub.basics.money import parse_decimal
from hub.basics.side import Side
from hub.basics.text import latinised, skeleton
from hub.otc.registry import MAX_DEALS, Report, RevokeTrade, register
from hub.otc.tables import Capacity, OtcChannel, OtcTrade
from hub.otc.terminal import CAPACITIES, NO_COUNTERPARTY, TradeReport
from hub.store.commands import Command, Work
from loaders import markup
from loaders.rows import one_of
from loaders.tabular.layouts import Layout
from loaders.tabular.reading import read_table
from loaders.validation import faults_of

_REQUESTS = {f"{each.title()}IssueList": each for each in IssueListRequest}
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


def read_message(data: bytes) -> Command[Answer]:
    """§3.2: a message that does not fit the schema is refused whole."""
    root = markup.parse(markup.decode_text(data))
    if root.tag not in ("Deals", "RevokeDeals", *_REQUESTS):
        raise InvalidInput(
            f"{shown(root.tag)} is not one of: Deals, RevokeDeals, {', '.join(_REQUESTS)}."
        )
    _check_count(len(root))
    if faults := faults_of(root, SCHEMAS / XSD):
        raise InvalidInput(
            f"The message does not fit the specification (§3.2). {' '.join(faults[:10])}"
        )
    if root.tag in _REQUESTS:
        return AskForIssueList(_REQUESTS[root.tag])
    deals = [{name: value.strip() for name, value in deal.attrib.items()} for deal in root]
    return (
        TakeDeals(deals)
        if root.tag == "Deals"
        else TakeRevocations([d["RegistrationNumber"] for d in deals])
    )


@dataclass(frozen=True)
class TakeDeals(Command[Answer]):
    deals: Sequence[Mapping[str, str]]

    def decide(self, work: Work) -> Answer:
        codes, sender = participant_codes(work), sender_of(work).require_key()
        outcomes = register(
            work, [_report(deal, codes, sender) for deal in self.deals], OtcChannel.MESSAGE
        )
        return receipt(work, "Deals", outcomes, [deal.get("Reference") for deal in self.deals])


def _report(deal: Mapping[str, str], codes: Mapping[str, int], sender: int) -> Report | Refusal:
    if (counterparty := deal.get("Counterparty")) and counterparty not in codes:
        return NotFound(f"No participant has the code {shown(counterparty)}. Leave it out.")
    try:
        return Report(
            codes.get(deal["Participant"], 0) if "Participant" in deal else sender,
            deal["Security"],
            Side(deal["Side"]),
            parse_decimal(deal["Price"]),
            deal["PriceCurrency"],
            parse_decimal(deal["Quantity"]),
            deal["SettlementCurrency"],
            parse_date(deal["SettlementDate"]),
            CAPACITIES[latinised(deal["Capacity"])],
            parse_date(deal["TradeDate"]) if "TradeDate" in deal else None,
            deal.get("Reference"),
            codes.get(counterparty or ""),
            deal.get("CounterpartyAsClient") in ("true", "1"),
            deal.get("ClientIsParticipant") in ("true", "1"),
        )
    except Refusal as refusal:
        return refusal


@dataclass(frozen=True)
class TakeRevocations(Command[Answer]):
    numbers: Sequence[str]

    def decide(self, work: Work) -> Answer:
        outcomes: list[OtcTrade | Refusal] = []
        for number in self.numbers:
            try:
                outcomes.append(RevokeTrade(number).decide(work))
            except Refusal as refusal:
                outcomes.append(refusal)
        return receipt(work, "RevokeDeals", outcomes, self.numbers)


def read_trade_reports(data: bytes, max_bytes: int) -> dict[int, TradeReport | Refusal]:
    """By line."""
    table = read_table(data, [_LAYOUT], max_bytes)
    _check_count(len(table.rows))
    if unknown := [each for each in table.ignored if skeleton(each) not in _HARMLESS]:
        raise InvalidInput(
            f"A Trade Report has no column {shown(unknown[0])}, so it would be lost. Remove it."
        )
    number, day = table.numbers("Price", "Quantity").parse, table.dates("Settle").parse
    rows: dict[int, TradeReport | Refusal] = {m.line: InvalidInput(m.reason) for m in table.misfits}
    for row in table.rows:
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
