"""Fictitious securities, written as SPB Exchange's exports. No country has the ISIN prefix XF."""

import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import product

from stdnum import isin
from stdnum.ru import inn

_FOREIGN = ("Imaginary", "Fictional", "Pretend", "Mythical", "Invented", "Notional", "Fabled")
_THINGS = (
    *("Anvil", "Balloon", "Compass", "Dirigible", "Easel", "Firefly", "Gazebo", "Hammock"),
    *("Igloo", "Jigsaw", "Kite", "Lantern", "Marzipan", "Noodle", "Origami", "Pancake"),
)
_TRADES = ("Works", "Mining", "Logistics", "Energy", "Labs", "Foods", "Motors", "Media", "Telecom")
_RUSSIAN = ("Вымышленный", "Сказочный", "Небывалый", "Учебный", "Условный", "Мнимый")
_PLANTS = ("завод ёлок", "самоварный трест", "парк дирижаблей", "комбинат валенок", "банк пряников")
_FORMS = {
    "Акции": "Акции обыкновенные",
    "Облигации": "Облигации биржевые",
    "Инвестиционные паи": 'Инвестиционные паи паевого инвестиционного фонда "Воздушные замки"',
    "Депозитарные расписки": "Депозитарные расписки, удостоверяющие права в отношении акций {}",
}
_DEPOSITARY = "Imaginary Depositary Bank (demo)"


@dataclass(frozen=True)
class Fiction:
    symbol: str
    isin: str
    kind: str
    company: str
    inn: str
    face_value: str
    listed_on: date
    level: str

    def cells(self) -> dict[str, str]:
        is_receipt = self.kind == "Депозитарные расписки"
        has_face = self.kind in ("Акции", "Облигации")
        currency = "RUB" if self.inn else "USD"
        return {
            "s_level_name": self.level,
            "e_full_name": _DEPOSITARY if is_receipt else self.company,
            "e_INN_code": self.inn,
            "s_sec_type_name_dop": self.kind,
            "s_sec_form_name_full": _FORMS[self.kind].format(self.company),
            "s_RTS_code": self.symbol,
            "s_ISIN_code": self.isin,
            "si_gos_reg_num": f"0-00-{int(self.isin[3:11]):06d}-X" if self.inn else "",
            "s_face_value": self.face_value if has_face else "",
            "s_face_value_currency": currency if has_face else "",
            "s_quot_list_in_date": f"{self.listed_on:%d.%m.%Y} 0:00:00",
            "s_trade_lot": "1,00",
            "s_step_price": "0,01",
            "s_currency_kotir": "PCT" if self.kind == "Облигации" else currency,
            "s_trade_in_date": f"{self.listed_on:%d.%m.%Y} 0:00:00",
        }


def fictitious_isin(number: int) -> str:
    body = f"XF{number:09d}"
    return body + isin.calc_check_digit(body)


def invent(count: int, today: date, seed: int = 0) -> list[Fiction]:
    chance = random.Random(seed)
    foreign = [" ".join(words) for words in product(_FOREIGN, _THINGS, _TRADES)]
    russian = [" ".join(words) for words in product(_RUSSIAN, _PLANTS)]
    chance.shuffle(foreign)
    fictions = []
    for number in range(1, count + 1):
        is_russian = number % 8 == 0
        series, index = divmod(number // 2, len(foreign))
        company, tax_number = f"{foreign[index]}{f' {series + 1}' if series else ''} (demo)", ""
        if is_russian:
            index = number // 8 % len(russian)
            company, tax_number = f"ПАО «{russian[index]}» (демо)", f"0000{index + 1:05d}"
            tax_number += inn.calc_company_check_digit(tax_number)
        weights = (3, 6, 1, 0) if is_russian else (16, 3, 0, 1)
        (kind,) = chance.choices(list(_FORMS), weights)
        level = chance.choices(
            ("Котировальный список первого уровня", "Некотировальная часть Списка"), (1, 9)
        )[0]
        fictions.append(
            Fiction(
                symbol=f"DEMO{number:04d}",
                isin=fictitious_isin(number),
                kind=kind,
                company=company,
                inn=tax_number,
                face_value="1000" if kind == "Облигации" else chance.choice(("0,01", "0,5", "1")),
                listed_on=today - timedelta(days=chance.randrange(120, 3000)),
                level=level,
            )
        )
    return fictions


def history(fictions: Sequence[Fiction], today: date) -> Iterator[tuple[date, list[Fiction]]]:
    """Three dated lists. Each later one adds, drops, renames and reissues some securities."""
    reserve = len(fictions) // 50
    listed = list(fictions[: -2 * reserve])
    yield today - timedelta(days=90), listed
    for step, days_ago in enumerate((45, 7)):
        day = today - timedelta(days=days_ago)
        newcomers = fictions[len(fictions) - (2 - step) * reserve :][:reserve]
        kept = [_aged(f, n + step) for n, f in enumerate(listed) if (n + step) % 97 != 50]
        listed = kept + [replace(each, listed_on=day) for each in newcomers]
        yield day, listed


def _aged(fiction: Fiction, number: int) -> Fiction:
    if number % 200 == 0:
        return replace(fiction, symbol=fiction.symbol.replace("DEMO", "NEW"))
    if number % 200 == 7:
        return replace(fiction, isin=fictitious_isin(int(fiction.isin[2:11]) + 100_000_000))
    return fiction


def listing_export(fictions: Sequence[Fiction]) -> bytes:
    trading_only = ("s_trade", "s_step", "s_currency_kotir")
    return _export([each.cells() for each in fictions], without=trading_only)


def trading_export(fictions: Sequence[Fiction]) -> bytes:
    listing_only = ("s_level", "e_INN", "si_gos", "s_face", "s_quot")
    return _export([each.cells() for each in fictions], without=listing_only)


def careless_sheet(fictions: Sequence[Fiction]) -> bytes:
    """In the hub's own layout, with face values that are not the exchange's."""
    lines = ["isin,faceValue,faceValueCurrency", *(f"{each.isin},10,USD" for each in fictions)]
    return "".join(f"{line}\n" for line in lines).encode()


def _export(rows: Sequence[Mapping[str, str]], without: tuple[str, ...]) -> bytes:
    columns = [column for column in rows[0] if not column.startswith(without)]
    lines = [columns, *([row[column] for column in columns] for row in rows)]
    return "".join(";".join(line) + "\n" for line in lines).encode("cp1251")
