"""An event's terms: which are sound, and when two tellings are of one event."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from hub.actions.tables import CorporateAction
from hub.actions.vocabulary import REPORTED_KINDS, CorporateActionKind
from hub.basics.errors import InvalidInput, RuleViolation, blaming
from hub.basics.money import check_positive, parse_currency
from hub.reference.model.records import Security
from hub.reference.vocabulary import SecurityKind

# How far two tellings of one event may lie apart. A record date differs by a weekend. A split is
# dated by its conversion or by its first trade, and a halt of days or weeks lies between them.
NEAR_DAYS = {CorporateActionKind.DIVIDEND: 4, CorporateActionKind.SPLIT: 30}
MAX_YEARS_AHEAD = 5


@dataclass(frozen=True, slots=True)
class Terms:
    """A dividend or a split, as someone tells it."""

    kind: CorporateActionKind
    day: date
    amount: Decimal | None = None
    currency: str | None = None
    old_securities: Decimal | None = None
    new_securities: Decimal | None = None

    @classmethod
    def of(cls, action: CorporateAction) -> "Terms":
        return cls(*(getattr(action, name) for name in cls.__slots__))

    def fields(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__slots__}

    @property
    def worth(self) -> object:
        """Equal for two that give a holder the same."""
        if self.old_securities and self.new_securities:
            return Fraction(self.new_securities) / Fraction(self.old_securities)
        return self.amount, self.currency


def checked_terms(
    kind: CorporateActionKind,
    day: date,
    amount: Decimal | None = None,
    currency: str | None = None,
    ratio: Decimal | None = None,
    old_securities: Decimal | None = None,
    new_securities: Decimal | None = None,
) -> Terms:
    if kind not in REPORTED_KINDS:
        raise InvalidInput("That follows from the security's record. Change it there.", "kind")
    numbers = {
        "amount": amount,
        "ratio": ratio,
        "oldSecurities": old_securities,
        "newSecurities": new_securities,
    }
    for name, number in numbers.items():
        if number is not None:
            with blaming(name):
                check_positive(number)
            if (name == "amount") != (kind is CorporateActionKind.DIVIDEND):
                raise InvalidInput(f"A {kind.lower()} has no {name}.", name)
    if kind is CorporateActionKind.DIVIDEND:
        if amount is None or not currency:
            raise InvalidInput(
                "A dividend needs its amount and its currency.", "currency" if amount else "amount"
            )
        with blaming("currency"):
            return Terms(kind, day, amount, parse_currency(currency))
    return _split(day, ratio, old_securities, new_securities)


def _split(
    day: date, ratio: Decimal | None, old_securities: Decimal | None, new_securities: Decimal | None
) -> Terms:
    if old_securities is None and new_securities is None and ratio:
        old_securities, new_securities = Decimal(1), ratio
    if old_securities is None or new_securities is None:
        lacking = "newSecurities" if old_securities else "oldSecurities"
        raise InvalidInput(
            "A split needs its ratio, or the numbers of old and new securities.",
            lacking if old_securities or new_securities else "ratio",
        )
    terms = Terms(CorporateActionKind.SPLIT, day, None, None, old_securities, new_securities)
    if ratio and abs(new_securities / old_securities / ratio - 1) > Decimal("1e-9"):
        raise InvalidInput("The ratio is not that of the new securities to the old.", "ratio")
    if terms.worth == 1 or not Decimal("1e-9") <= new_securities / old_securities <= Decimal("1e9"):
        raise InvalidInput("A split's ratio is not 1, and lies between 10^-9 and 10^9.", "ratio")
    return terms


def check_may_have(security: Security, terms: Terms, today: date) -> None:
    if terms.kind is CorporateActionKind.DIVIDEND and security.kind is SecurityKind.BOND:
        raise RuleViolation(
            f"{security.isin or security.symbol} is a bond, and pays no dividend. Its coupons are "
            "loaded as a schedule.",
            "kind",
        )
    check_not_too_far(terms, today)


def check_not_too_far(terms: Terms, today: date) -> None:
    if terms.day.year > today.year + MAX_YEARS_AHEAD:
        raise InvalidInput(
            f"{terms.day} is over {MAX_YEARS_AHEAD} years ahead. Check the date.", "date"
        )


def is_same(one: Terms, other: Terms) -> bool:
    return one.day == other.day and one.worth == other.worth


def is_near(one: Terms, other: Terms) -> bool:
    """Whether they differ only as two sources' dates for one event may."""
    return one.worth == other.worth and abs((one.day - other.day).days) <= NEAR_DAYS[one.kind]
