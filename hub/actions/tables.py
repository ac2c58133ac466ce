from datetime import date
from decimal import Decimal
from fractions import Fraction

from hub.actions.vocabulary import CorporateActionKind, CorporateActionStatus
from hub.basics.money import as_decimal
from hub.reference.model.sources import Source
from hub.store.latest_rows import VersionedRow
from hub.store.rows import big_integer, enum_text, exact_decimal


class CorporateAction(VersionedRow):
    """Its id is the number of its first row."""

    security_id: int = big_integer()
    kind: CorporateActionKind = enum_text()
    status: CorporateActionStatus = enum_text()
    # A dividend's record date. For the others, the first day under the new terms.
    day: date
    amount: Decimal | None = exact_decimal(default=None)
    currency: str | None = None
    # A split makes so many new securities of so many old ones.
    old_securities: Decimal | None = exact_decimal(default=None)
    new_securities: Decimal | None = exact_decimal(default=None)
    venue: str | None = None
    old_value: str | None = None
    new_value: str | None = None
    # None where the hub itself made the row. Any source may then overrule it.
    source: Source | None = enum_text(default=None)
    # The date of its source's file.
    as_of: date | None = None
    load_id: int | None = big_integer(default=None)
    reason: str | None = None

    @property
    def is_cancelled(self) -> bool:
        return self.status is CorporateActionStatus.CANCELLED

    @property
    def proportion(self) -> Fraction | None:
        if self.old_securities and self.new_securities:
            return Fraction(self.new_securities) / Fraction(self.old_securities)
        return None

    @property
    def ratio(self) -> Decimal | None:
        return as_decimal(proportion) if (proportion := self.proportion) else None


class CorporateActionTable(CorporateAction, table=True):
    __tablename__ = "corporate_action"
