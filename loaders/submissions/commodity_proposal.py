"""A proposal of a commodity auction, as the form of appendix 1 in a spreadsheet."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any

from hub.access.rules.ownership import participant_codes, sender_of
from hub.basics.errors import Forbidden, InvalidInput, NotFound, shown
from hub.basics.side import Side
from hub.basics.text import latinised, skeleton, tidy
from hub.commodities.commands.proposals import ProposeAuction
from hub.commodities.commands.specification import find_commodity
from hub.commodities.state import Commodities
from hub.commodities.tables import CommodityAuction, Proposal
from hub.store.commands import Command, CommandContext
from loaders.parsing.rows import one_of
from loaders.parsing.tabular import typed
from loaders.parsing.tabular.cells import Dates, Exact, Numbers, parse_flag
from loaders.parsing.tabular.decoding import decode
from loaders.parsing.tabular.delimited import DELIMITERS, Record, split, with_plain_line_ends
from loaders.parsing.tabular.table import Row
from loaders.parsing.unpacking import unpack

TITLE = "Предложение об аукционе №"
# In the form's order, each with the field that it gives.
ROWS = {
    "Идентификатор Участника торгов": "customer",
    "Наименование Участника торгов": "customer_name",
    "Предполагаемая дата проведения аукциона": "date",
    "Наименование Биржевого товара": "commodity",
    "Направленность аукциона": "side",
    "Признак серии аукционов": "series",
    "Валюта цены": "currency",
    "Цена включает НДС": "vat_included",
    "Единица измерения товара": "unit",
    "Объем лота": "lot_size",
    "Признак автоматического улучшения стартовой цены": "auto_improvement",
    "Шаг улучшения за минуту": "improvement_step",
    "Время начала периода улучшения цены": "improvement_from_minute",
    "Время окончания периода улучшения цены": "improvement_to_minute",
    "Количество лотов": "lots",
    "Стартовая цена": "start_price",
    "Длительность Мини-сессии": "duration_minutes",
    "Минимальный шаг цены": "price_step",
    "Количество участников для признания аукциона состоявшимся": "min_bidders",
    "Базис и условия поставки": "delivery_terms",
    "Условия договора поставки": "contract_terms",
}
_LABELS = {skeleton(label): label for label in ROWS}
_OPTIONAL = {
    "customer_name",
    "improvement_step",
    "improvement_from_minute",
    "improvement_to_minute",
    "min_bidders",
    "contract_terms",
}
_AMOUNTS = ("lot_size", "improvement_step", "start_price", "price_step")
_SIDES = {"аукцион продавца": Side.SELL, "аукцион покупателя": Side.BUY}
_CURRENCIES = dict.fromkeys(("российские рубли", "российский рубль", "рубли", "руб.", "rub"), "RUB")
_NUMBERED = re.compile(r"предложение об аукционе\s*(?:№|no\.?|n)\s*(.*)", re.IGNORECASE)


def _whole(cell: str) -> int:
    found = re.fullmatch(
        r"([0-9]{1,9})(?:[.,]0)?(?: ?мин(?:\.|ут[аы]?)?)?", re.sub(r"(?<=\d) (?=\d{3})", "", cell)
    )
    if not found:
        raise InvalidInput(f"{shown(cell)} is not a whole number.")
    return int(found[1])


def _amount(cell: str) -> Decimal:
    """By itself: a person who writes 60,5 may still mean fifteen thousand by 15,000."""
    return Numbers([cell], None).parse(cell)


def _day(cell: str) -> date:
    """The form itself says that the day comes first."""
    dotted = re.sub(r"^(\d\d?)/(\d\d?)/", r"\1.\2.", cell)
    return Dates([dotted]).parse(dotted)


def _filled(record: Record) -> list[str]:
    return [
        cell if isinstance(cell, Exact) else tidy(cell) for cell in record.cells if cell.strip()
    ]


def _candidates(data: bytes, max_bytes: int) -> Iterable[Sequence[Record]]:
    if typed.is_workbook(data):
        return typed.sheets(data, max_bytes).values()
    text = with_plain_line_ends(decode(data))
    return [list(split(text, delimiter)) for delimiter in DELIMITERS]


def _entries(records: Sequence[Record]) -> dict[str, list[list[str]]]:
    """What follows each label. The proposal's number is what follows the title."""
    found: dict[str, list[list[str]]] = {}
    for cells in map(_filled, records):
        for index, cell in enumerate(cells[:2]):
            if title := _NUMBERED.fullmatch(cell):
                found.setdefault(TITLE, []).append([*filter(None, [title[1]]), *cells[index + 1 :]])
            elif label := _LABELS.get(skeleton(re.sub(r"^\d+\.\s*", "", cell))):
                found.setdefault(label, []).append(cells[index + 1 :])
    return found


def _cells(data: bytes, max_bytes: int) -> dict[str, str]:
    forms = [
        each for each in map(_entries, _candidates(data, max_bytes)) if len(each) > len(ROWS) // 2
    ]
    if not forms:
        raise InvalidInput(
            "The file is not the form of appendix 1. `refhub commodities form` writes one."
        )
    if len(forms) > 1 and typed.is_workbook(data):
        raise InvalidInput("Several sheets hold a proposal. Send them one at a time.")
    form = max(forms, key=len)
    for label in (TITLE, *ROWS):
        if label not in form:
            raise InvalidInput(f"The form lacks the row «{label}».", label)
        if len(form[label]) > 1 or len(form[label][0]) > 1:
            raise InvalidInput(f"«{label}» has more than one value.", label)
    return {label: next(iter(values), "") for label, (values,) in form.items()}


@dataclass(frozen=True)
class TakeProposal(Command[CommodityAuction]):
    number: str
    customer: str
    commodity: str
    terms: dict[str, Any]

    def decide(self, context: CommandContext) -> CommodityAuction:
        customer = participant_codes(context).get(latinised(self.customer), 0)
        if not customer or not sender_of(context).may_act_for(customer):
            raise Forbidden(f"Row 1 has {shown(self.customer)}, which is not your user code.")
        if (commodity := find_commodity(context.memory[Commodities], self.commodity)) is None:
            raise NotFound(f"{shown(self.commodity)} is not in the specification (§2.13).")
        return ProposeAuction(
            customer, self.number, Proposal(commodity_id=commodity.id, **self.terms)
        ).decide(context)


def read_proposal(data: bytes, max_bytes: int) -> TakeProposal:
    form = Row(0, _cells(unpack(data, max_bytes), max_bytes))
    parsers: dict[str, Callable[[str], Any]] = {
        "date": _day,
        "side": partial(one_of, _SIDES),
        "currency": partial(one_of, _CURRENCIES),
        **dict.fromkeys(("series", "vat_included", "auto_improvement"), parse_flag),
        **dict.fromkeys(_AMOUNTS, _amount),
        **dict.fromkeys(
            (
                "improvement_from_minute",
                "improvement_to_minute",
                "lots",
                "duration_minutes",
                "min_bidders",
            ),
            _whole,
        ),
    }
    values: dict[str, Any] = {}
    for label, name in ((TITLE, "number"), *ROWS.items()):
        try:
            value = (form.value if name in _OPTIONAL else form.required)(
                label, parsers.get(name, str)
            )
        except InvalidInput as fault:
            raise InvalidInput(f"«{label}»: {fault.message}", label) from None
        values |= {} if value is None or name == "customer_name" else {name: value}
    return TakeProposal(
        values.pop("number"), values.pop("customer"), values.pop("commodity"), values
    )
