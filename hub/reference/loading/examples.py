"""A few of the securities that a dry run would add, change or exclude."""

from collections.abc import Iterable
from enum import StrEnum
from itertools import islice
from typing import NamedTuple

from hub.reference.model.fields import Values, as_text, flatten, public_name
from hub.reference.model.records import Security
from hub.reference.rules.changes import differences
from hub.reference.tables import StoredFieldChange

MAX_OF_AN_OUTCOME = 50


class Outcome(StrEnum):
    ADDED = "ADDED"
    CHANGED = "CHANGED"
    EXCLUDED = "EXCLUDED"


class Example(NamedTuple):
    # None for a new security.
    security_id: int | None
    symbol: str | None
    isin: str | None
    fields: list[StoredFieldChange]


class Examples:
    def __init__(self, new_rows: Iterable[Values]) -> None:
        self.by_outcome: dict[Outcome, list[Example]] = {each: [] for each in Outcome}
        for row in islice(new_rows, MAX_OF_AN_OUTCOME):
            symbol = next((v for key, v in row.items() if key.endswith(".symbol") and v), None)
            self.by_outcome[Outcome.ADDED].append(Example(None, symbol, row.get("isin"), []))

    def add(self, outcome: Outcome, old: Security | None, new: Security | None) -> None:
        found, security = self.by_outcome[outcome], new or old
        if security and len(found) < MAX_OF_AN_OUTCOME:
            fields = [
                (*public_name(key), as_text(before), as_text(after))
                for key, (before, after) in differences(flatten(old), flatten(new)).items()
            ]
            found.append(Example(security.id, security.symbol, security.isin, fields))
