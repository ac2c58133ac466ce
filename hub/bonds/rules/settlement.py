"""Bonds on a settlement date: all that can be said of them before a price is named."""

import threading
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

import pyarrow

from hub.basics.vectors import Vector, arrow, take, vector
from hub.bonds.rules.figures import Figures
from hub.bonds.rules.payments import Bond
from hub.bonds.vocabulary import Unknown


class Settlement(NamedTuple):
    figures: Figures | None
    # The later ones, as `Discounting` takes them. None unless a price can be weighed against them.
    payments: bytes | None = None


NO_BOND = Settlement(None)


def settlement_of(bond: Bond | None, day: date, is_priced: bool) -> Settlement:
    """`bond` is None if it has no face value. `is_priced` is whether a price or a yield follows."""
    if bond is None:
        return Settlement(Figures(day, unknown=Unknown.FACE_VALUE))
    figures = Figures(day, bond.currency, bond.day_count, bond.face_on(day))
    if not figures.face_value or (bond.ends_on and bond.ends_on <= day):
        figures.unknown = Unknown.MATURED
        return Settlement(figures)
    if bond.doubt:
        figures.unknown = bond.doubt
        return Settlement(figures)
    figures.accrued_interest, assumption = bond.accrued_on(day)
    if figures.accrued_interest is None:
        figures.unknown = Unknown.COUPON
        return Settlement(figures)
    figures.assumed = assumption
    if not is_priced:
        return Settlement(figures)
    if (payments := bond.payments_after(day)) is None:
        figures.unknown = Unknown.COUPON if bond.ends_on else Unknown.HORIZON
        return Settlement(figures)
    figures.yield_date = payments.until
    if ahead := [each for each, last_day in payments.assumed if last_day > day]:
        figures.assumed = " ".join(dict.fromkeys(filter(None, (assumption, *ahead))))
    return Settlement(figures, payments.after(day))


class Attribute(NamedTuple):
    """Something of each settlement that is worth holding as a column."""

    kind: pyarrow.DataType
    read: Callable[[Settlement], Any]


class Settlements:
    """Those of one date that have been asked for. Rows are only added, so threads may share it."""

    def __init__(self) -> None:
        self.rows: dict[int, int] = {}
        self.each: list[Settlement] = []
        self._columns: dict[Attribute, pyarrow.Array] = {}
        self._adding = threading.Lock()

    def add(self, new: Mapping[int, Settlement]) -> None:
        with self._adding:
            first = len(self.each)
            self.each += new.values()
            self.rows.update(zip(new, range(first, len(self.each)), strict=True))

    def column(self, attribute: Attribute) -> pyarrow.Array:
        held = self._columns.get(attribute, ())
        if not held or len(held) < len(self.each):
            new = pyarrow.array(list(map(attribute.read, self.each[len(held) :])), attribute.kind)
            held = self._columns[attribute] = pyarrow.concat_arrays([held, new]) if held else new
        return held


class Settling:
    """A list of securities: some rows of a date's settlements."""

    def __init__(self, settlements: Settlements, keys: Sequence[int], day: date) -> None:
        self._settlements, self.day = settlements, day
        self._rows: Vector = vector(map(settlements.rows.__getitem__, keys))

    def __len__(self) -> int:
        return len(self._rows)

    def has_payments(self) -> bool:
        return any(self._settlements.each[row].payments is not None for row in self._rows.tolist())

    def figures(self) -> list[Figures | None]:
        """They are shared with other lists, and must not be changed."""
        return [self._settlements.each[row].figures for row in self._rows.tolist()]

    def column(self, attribute: Attribute) -> pyarrow.Array:
        return take(self._settlements.column(attribute), arrow(self._rows))
