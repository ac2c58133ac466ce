"""What a loader makes of a file, and what the hub reports of loading it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache
from typing import NamedTuple, Protocol, Self

import pyarrow

from hub.reference.loading.examples import Examples, Outcome
from hub.reference.loading.whole_lists import WholeList
from hub.reference.model.fields import Values
from hub.reference.model.records import Security
from hub.reference.model.sources import Source
from hub.reference.vocabulary import FindingKind

# Called with a stage, the rows done in it, and its rows in all.
OnProgress = Callable[[str, int, int], None]


def no_progress(stage: str, done: int, total: int) -> None:
    pass


@dataclass(slots=True)
class Entry:
    """One good row, in checked values. A blank cell is None; an absent column has no key."""

    line: int
    security: Values
    # Empty if the row says nothing of the issuer. Without a name, it is the security's present one.
    # Rows may share one, so it is never changed in place.
    issuer: Values
    # The source's own ids.
    key: str | None = None
    issuer_key: str | None = None
    underlying_key: str | None = None
    # What a file of changes takes its reader to hold already.
    expected: Values | None = None
    expected_of_issuer: Values | None = None
    may_be_new: bool = True
    # A key, and the value that the source must have given it for this row to count.
    only_if: tuple[str, object] | None = None
    # Given the security's record, if it has one, says what in the row does not add up. It may
    # refuse the whole file.
    audit: "Callable[[Security | None], Doubt | None] | None" = field(default=None, compare=False)
    # Of its cells. None if a later load must read the same row again.
    digest: int | None = field(default=None, init=False, compare=False)
    # Set by matching.
    issuer_id: int | None = field(default=None, init=False, compare=False)

    def symbols(self) -> list[tuple[str, str]]:
        """Each with its key, such as `SPB.symbol`."""
        row = self.security
        return [(key, row[key]) for key in _symbol_keys(tuple(row)) if row[key]]


@lru_cache(maxsize=1024)
def _symbol_keys(keys: tuple[str, ...]) -> list[str]:
    return [key for key in keys if key.endswith(".symbol")]


class Doubt(NamedTuple):
    """A finding about a row that is loaded all the same."""

    kind: FindingKind
    line: int
    column: str
    message: str
    # Set by the load.
    security_id: int | None = None


@dataclass(slots=True)
class Rejection:
    line: int
    column: str | None
    reason: str
    # Whatever in the row might name its security, so that the security is not excluded.
    identifiers: Sequence[str] = ()
    issuer_name: str | None = None


class UnreadRows(Protocol):
    """A file's rows, whose cells have yet to be read as values."""

    def __len__(self) -> int: ...

    def digests(self) -> pyarrow.Array:
        """Two rows with one digest would be read alike, whichever files they are in."""

    def read(self, indices: Sequence[int]) -> None:
        """Adds those rows to the file's entries or rejections."""

    def close(self) -> None:
        """Lets go of the cells."""


@dataclass(slots=True)
class SourceFile:
    """A file of securities as its format has read it, not yet matched to the hub's records."""

    source: Source
    # The column to blame when two rows claim one security.
    identity_column: str
    whole: WholeList | None = None
    # The date inside it.
    dated: date | None = None
    # False where the ids could be anyone's, and so count only if something else agrees.
    trusts_keys: bool = True
    entries: list[Entry] = field(default_factory=list, repr=False)
    # A load reads only those of them that it does not know already.
    unread: UnreadRows | None = field(default=None, repr=False)
    rejections: list[Rejection] = field(default_factory=list)
    # Cells that were left out of rows that are otherwise good.
    dropped: list[Rejection] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # Where headings were interpreted: each with the field that it was read as, or None.
    columns: dict[str, str | None] = field(default_factory=dict)

    def read_rest(self) -> Self:
        if self.unread:
            self.unread.read(range(len(self.unread)))
        self.drop_unread()
        return self

    def drop_unread(self) -> None:
        if self.unread:
            self.unread.close()
        self.unread = None

    def take_entries(self) -> list[Entry]:
        """They can be taken once: a second use must fail, and not pass for an empty file."""
        entries = self.entries
        del self.entries
        return entries


@dataclass(slots=True)
class LoadReport:
    """Each row of the file is counted once: as added, changed, unchanged or rejected."""

    source: str
    as_of: date
    load_id: int | None = None
    added: int = 0
    changed: int = 0
    unchanged: int = 0
    excluded: int = 0
    rejected: list[Rejection] = field(default_factory=list)
    # Rows that were loaded, but show that an earlier file of changes was missed.
    gaps: list[Rejection] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    columns: dict[str, str | None] = field(default_factory=dict)
    # Why nothing was changed, if the load was held.
    held: str | None = None
    # Only a dry run of securities has them.
    examples: Examples | None = None

    def count(self, outcome: Outcome, old: Security | None, new: Security | None) -> None:
        """A security that the hub holds is changed or excluded."""
        self.changed += outcome is Outcome.CHANGED
        self.excluded += outcome is Outcome.EXCLUDED
        if self.examples:
            self.examples.add(outcome, old, new)

    @property
    def summary(self) -> str:
        counts = (
            f"{name} {getattr(self, name)}"
            for name in ("added", "changed", "unchanged", "excluded")
        )
        return f"{', '.join(counts)}, rejected {len(self.rejected)}"
