"""Commands: the only way in which anything changes."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, ClassVar, Generic, TypeVar, cast

import pyarrow

from hub.basics.clock import business_date
from hub.basics.vectors import arrow
from hub.store.journal import JournalEntry
from hub.store.lanes import Lane
from hub.store.memory import Memory, Precomputed, Written
from hub.store.reader import Reader
from hub.store.rows import Row

T_co = TypeVar("T_co", covariant=True)
R = TypeVar("R", bound=Row)

ROWS_IN_A_PIECE = 2000


@dataclass(frozen=True, slots=True)
class Actor:
    """Whom the journal names for a change: an organisation, and the key that it used."""

    organisation_id: int | None
    key_id: int | None


THE_HUB = Actor(organisation_id=None, key_id=None)


class CommandContext:
    """What a command decides from: memory, SQL, the time and who asked.

    It also collects the rows that the command adds. They are written only if the command returns.
    """

    def __init__(
        self,
        memory: Memory,
        reader: Reader,
        now: datetime,
        actor: Actor,
        last_numbers: Mapping[type[Row], int],
        lane: Lane | None = None,
        arrived_at: datetime | None = None,
    ) -> None:
        self.memory = memory
        self.reader = reader
        self.now = now
        self.today = business_date(now)
        # Before it waited for the writer. A deadline goes by this, so that a queue makes none late.
        self.arrived_at = min(arrived_at or now, now)
        self.actor = actor
        self.written: Written = {}
        self.precomputed: Precomputed = {}
        # Only a command that is decided in a lane has one.
        self.lane = lane
        self._last_numbers = last_numbers
        self._written_ahead: dict[type[Row], int] = {}
        self._entry = 0 if lane else self.next_number(JournalEntry)

    def next_number(self, model: type[Row]) -> int:
        """The number that the next row added will get. A first version takes it as its id."""
        stored = self._written_ahead.get(model) or self._last_numbers.get(model, 0)
        return stored + len(self.written.get(model, ())) + 1

    def added(self, model: type[R]) -> Sequence[R]:
        """The rows that this command has added so far, but for any written ahead."""
        return cast(Sequence[R], self.written.get(model, ()))

    def add(self, row: R) -> R:
        model = type(row)
        # Past pydantic's __setattr__, which would cost more than building the row did.
        fields = row.__dict__
        rows = self.written.setdefault(model, [])
        fields["number"] = rows[-1].number + 1 if rows else self.next_number(model)
        fields["entry"], fields["recorded_at"] = self._entry, self.now
        rows.append(row)
        if len(rows) >= ROWS_IN_A_PIECE and self.lane and model not in self.memory.followed:
            self._write_ahead(model)
        return row

    def reserve(self, model: type[Row], count: int) -> range:
        """In a lane: the numbers of so many rows, all of which must then go to `add_columns`."""
        assert self.lane is not None
        assert model not in self.memory.followed
        first = self.next_number(model)
        if numbers := range(first, first + count):
            self._write_ahead(model)
            self._written_ahead[model] = numbers[-1]
        return numbers

    def add_columns(
        self,
        model: type[Row],
        numbers: range,
        columns: Mapping[str, pyarrow.Array],
        alike: Mapping[str, Any],
    ) -> None:
        """Many rows, with their JSON as bytes. `alike` has what is the same in all."""
        assert self.lane is not None
        stamps = {"entry": self._entry, "recorded_at": self.now}
        numbered = {**columns, "number": arrow(numbers, "int64")}
        self.lane.write_columns(model, numbered, {**alike, **stamps})

    def _write_ahead(self, model: type[Row]) -> None:
        if self.lane and (rows := self.written.pop(model, None)):
            self.lane.write_rows(model, rows)
            self._written_ahead[model] = rows[-1].number

    def last_written(self) -> dict[type[Row], int]:
        """For each table that the command has added to, the number of the last row."""
        return self._written_ahead | {model: e[-1].number for model, e in self.written.items() if e}

    def adopt(self, prepared: "CommandContext") -> None:
        """Takes over the rows that a command added in its lane, with their numbers and times."""
        for rows in prepared.written.values():
            for row in rows:
                row.__dict__["entry"] = self._entry
        self.written |= {model: rows for model, rows in prepared.written.items() if rows}
        self.precomputed |= prepared.precomputed
        self._written_ahead |= prepared._written_ahead


class Command(ABC, Generic[T_co]):
    """A request to change something, as a frozen dataclass of its arguments.

        @dataclass(frozen=True)
        class PublishNotice(Command[Notice]):
            text: str

            def decide(self, context: CommandContext) -> Notice:
                return context.add(Notice(text=self.text))

    The class's name is stored as the audit action, and its `repr` identifies a retry. So once
    released, its name and its fields' names stay.
    """

    # The audit action, where the class has outgrown the name that it was released under.
    released_as: ClassVar[str | None] = None
    # For work that may be long. The commands of one lane take turns, on all nodes, and are decided
    # outside the write lock. No other command may write their tables, or change what they read.
    lane: ClassVar[str | None] = None
    # For what records that a deadline has passed. It goes after whatever any node has queued.
    waits_for_all_nodes: ClassVar[bool] = False

    @abstractmethod
    def decide(self, context: CommandContext) -> T_co:
        """Adds rows to `context` and returns the answer, or raises a Refusal. It writes nothing."""

    def conflict_keys(self) -> frozenset[Hashable] | None:
        """What this command touches, such as `{("quotes", 7)}`. None means everything.

        Commands that share a commit do not see each other's rows. So only those with no key in
        common share one, and a command that gives none commits alone.
        """
        return None


# A kind of row, and the command that follows from such rows in the commit that writes them.
# Memory has not taken them in yet, so the command is given them. It may not refuse.
Consequence = tuple[type[Row], Callable[[Sequence[Any]], Command[None]]]
