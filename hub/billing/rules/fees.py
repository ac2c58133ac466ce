"""Every fee in the hub, with the amounts that hold until the operator publishes others."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from itertools import product

from hub.billing.vocabulary import ContractScope, FeeUnit

# The date of the reference service's terms.
FIRST_DAY = date(2019, 1, 11)
VAT = "VAT"
REFERENCE_FINE = "REFERENCE_FINE"
BOARD_VIEWING = "BOARD_VIEWING"
BOARD_QUOTING = "BOARD_QUOTING"
BOARD_NEGOTIATION = "BOARD_NEGOTIATION"
RFQ_DEAL = "RFQ_DEAL"
DEPOSIT_COMMISSION = "DEPOSIT_COMMISSION"
COMMODITY_WINNER = "COMMODITY_WINNER"
COMMODITY_CUSTOMER = "COMMODITY_CUSTOMER"
COMMODITY_YEARLY = "COMMODITY_YEARLY"
COMMODITY_ACCESS = "COMMODITY_ACCESS"
COMMODITY_FINE = "COMMODITY_FINE"
# For a line that is put off to a later month, by whether it includes VAT.
CARRIED = {False: "CARRIED", True: "CARRIED_WITH_VAT"}
# Their rulebook states these with VAT. It is added to all other fees.
WITH_VAT = (COMMODITY_WINNER, COMMODITY_CUSTOMER, COMMODITY_YEARLY, COMMODITY_ACCESS, CARRIED[True])


@dataclass(frozen=True, slots=True)
class Fee:
    code: str
    name: str
    russian_name: str
    unit: FeeUnit = FeeUnit.RUB
    initial: str = "0"
    later: tuple[tuple[date, str], ...] = ()


FEES = (
    Fee(
        REFERENCE_FINE,
        "Fine for each misuse of reference data",
        "Штраф за каждый случай нарушения условий использования справочной информации",
        initial="250000",
    ),
    Fee(BOARD_VIEWING, "Quote board: viewing, monthly", "Просмотр котировок, ежемесячно"),
    Fee(BOARD_QUOTING, "Quote board: quoting, monthly", "Объявление котировок, ежемесячно"),
    Fee(BOARD_NEGOTIATION, "Negotiation: access, monthly", "Индикация интереса, ежемесячно"),
    Fee(RFQ_DEAL, "Negotiation: each agreement or contract", "За соглашение или договор"),
    Fee(
        DEPOSIT_COMMISSION,
        "Deposit auctions: of the amount placed",
        "Депозитные аукционы: от суммы размещения",
        FeeUnit.PERCENT,
    ),
    Fee(
        COMMODITY_WINNER,
        "Commodity auctions: the winner, on delivery, with VAT",
        "Товарные аукционы: сбор с победителя при поставке, с НДС",
        FeeUnit.PERCENT,
        "0.1",
    ),
    Fee(
        COMMODITY_CUSTOMER,
        "Commodity auctions: the customer, on delivery, with VAT",
        "Товарные аукционы: сбор с заказчика при поставке, с НДС",
        FeeUnit.PERCENT,
        "0.0001",
    ),
    Fee(
        COMMODITY_YEARLY,
        "Commodity auctions: the fixed fee, yearly, with VAT",
        "Товарные аукционы: фиксированная часть сбора за год, с НДС",
        initial="300",
    ),
    Fee(
        COMMODITY_FINE,
        "Commodity auctions: fine for each violation",
        "Товарные аукционы: штраф за каждое нарушение",
        initial="3000",
    ),
    Fee(
        VAT,
        "VAT, added to fees",
        "НДС, сверх тарифов",
        FeeUnit.PERCENT,
        "20",
        ((date(2026, 1, 1), "22"),),
    ),
    Fee(
        COMMODITY_ACCESS,
        "Commodity auctions: admission and software, yearly, with VAT",
        "Товарные аукционы: допуск и программное обеспечение за год, с НДС",
    ),
)

# Appendix 6. By scope and membership of the exchange: the one-time fee, and the monthly.
FIRST_PACKAGE_FEES = {
    (ContractScope.CLIENT, True): ("15000", "5000"),
    (ContractScope.CLIENT, False): ("25000", "10000"),
    (ContractScope.GROUP, True): ("40000", "15000"),
    (ContractScope.GROUP, False): ("50000", "20000"),
}
_SCOPES = {
    ContractScope.CLIENT: ("one client", "клиенту"),
    ContractScope.GROUP: ("a group", "группе"),
}
_MEMBERSHIPS = {
    True: ("exchange member", "участник торгов"),
    False: ("not a member", "не участник торгов"),
}
_TIMINGS = {False: ("one-time", "единовременно"), True: ("monthly", "ежемесячно")}


def package_fee_code(package_id: int, scope: ContractScope, member: bool, monthly: bool) -> str:
    membership, timing = "MEMBER" if member else "NON_MEMBER", "MONTHLY" if monthly else "ONE_TIME"
    return f"PACKAGE_{package_id}_{scope}_{membership}_{timing}"


def package_fees(
    package_id: int, initial: Mapping[tuple[ContractScope, bool], tuple[str, str]] | None = None
) -> Iterator[Fee]:
    for scope, member, monthly in product(_SCOPES, _MEMBERSHIPS, _TIMINGS):
        english, russian = zip(_SCOPES[scope], _MEMBERSHIPS[member], _TIMINGS[monthly], strict=True)
        yield Fee(
            package_fee_code(package_id, scope, member, monthly),
            f"Reference package No. {package_id}: {', '.join(english)}",
            f"Информационный пакет № {package_id}: {', '.join(russian)}",
            initial=initial[scope, member][monthly] if initial else "0",
        )
