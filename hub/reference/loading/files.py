"""What a loader makes of a file, and what the hub reports of loading it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date

from hub.reference.fields import Values
from hub.reference.lists import SecurityList
from hub.reference.sources import Source

# Called with a stage, the rows done in it, and its rows in all.
OnProgress = Callable[[str, int, int], None]


def no_progress(stage: str, done: int, total: int) -> None:
    pass


@dataclass(slots=True)
class Entry:
    """One good row, in checked values. A blank cell is None; an absent column has no key."""

    line: int
    security: Values
    issuer: Values


@dataclass(slots=True)
class Rejection:
    line: int
    column: str | None
    reason: str
    # Whatever in the row might name its security, so that the security is not excluded.
    identifiers: Sequence[str] = ()
    issuer_name: str | None = None


@dataclass(slots=True)
class SourceFile:
    source: Source
    # The list of which the file is the whole.
    lists: SecurityList
    # The column to blame when two rows claim one ISIN.
    isin_column: str
    entries: list[Entry] = field(default_factory=list)
    rejections: list[Rejection] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass(slots=True)
class LoadReport:
    """Each row of the file is counted once: as added, changed, unchanged or rejected."""

    source: Source
    as_of: date
    added: int = 0
    changed: int = 0
    unchanged: int = 0
    excluded: int = 0
    rejected: list[Rejection] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # Why nothing was written, if the load was held.
    held: str | None = None
