"""The writer's blocking half: one transaction at a time, on one thread."""

import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Any

from sqlalchemy import Connection
from sqlalchemy.exc import DBAPIError

from hub.basics.bulk import bulk_work, let_go
from hub.store import tails
from hub.store.commands import (
    ROWS_IN_A_PIECE,
    THE_HUB,
    Actor,
    Command,
    CommandContext,
    Consequence,
)
from hub.store.derived import DerivedTables
from hub.store.engines import Engine
from hub.store.journal import LAST_ENTRY, JournalEntry, Receipt
from hub.store.lanes import Lane
from hub.store.memory import Memory, Precomputed, Show, Written
from hub.store.reader import Reader
from hub.store.reading import unless_away
from hub.store.receipts import decide_once
from hub.store.rows import Row, stored_models, table_of
from hub.store.timekeeping import CheckedClock
from hub.store.write_behind import writing_behind

TICK = timedelta(microseconds=1)
_COMPARE_CLOCKS_SECONDS = 1


class Diverged(Exception):
    """Memory cannot be brought level, as when a failover loses entries that it has read."""


@dataclass(frozen=True, slots=True)
class Request:
    command: Command[Any]
    actor: Actor
    idempotency_key: str | None = None
    arrived_at: datetime | None = None
    # A rehearsal is decided like any other request, and then its rows are dropped.
    rehearsal: bool = False
    # For a command that has been decided in its lane, and awaits only its commit.
    decided: "Decided | None" = None


@dataclass(frozen=True, slots=True)
class Decided:
    answer: Any
    context: CommandContext
    # Its transaction, which the writer is to commit.
    connection: Connection

    def hand_over(self, context: CommandContext) -> Any:
        context.adopt(self.context)
        return self.answer


@dataclass(slots=True)
class Progress:
    """How far the journal has gone, and the rows by which it got there."""

    last_numbers: dict[type[Row], int]
    last_recorded_at: datetime
    written: Written = field(default_factory=dict)
    precomputed: Precomputed = field(default_factory=dict)
    prepared: Sequence[Show] = ()

    def onward(self) -> "Progress":
        return Progress(dict(self.last_numbers), self.last_recorded_at)


class Transactions:
    """Runs the database transactions that the `Writer` asks for.

    One is: `begin`, which takes the write lock; `fetch_missed`, for what other nodes wrote;
    `carry_out`, which has each command decide and inserts its rows; and `commit`.

    A command with a lane starts earlier, on a thread of its own: `enter_lane`, `decide_in_lane`.
    Its transaction then goes through the same steps.
    """

    def __init__(
        self,
        engine: Engine,
        memory: Memory,
        clock: CheckedClock,
        consequences: Sequence[Consequence],
    ) -> None:
        self._consequences = consequences
        self._engine = engine
        self._memory = memory
        self._clock = clock
        self._compared_at = float("-inf")
        self._models = {table_of(model).name: model for model in stored_models()}

    def restore(self) -> Progress:
        """Fills memory from the store, which stands still meanwhile."""
        for projection in self._memory:
            projection.attach(self._reader)
            projection.derive(self._deriving)
        with bulk_work(lasting=True), self.begin() as connection:
            lasts = (f"SELECT '{name}', max(number) FROM \"{name}\"" for name in self._models)
            found = connection.exec_driver_sql(" UNION ALL ".join(lasts))
            numbers = {self._models[name]: last or 0 for name, last in found}
            reader = Reader(connection, empty={model for model, n in numbers.items() if not n})
            self._memory.restore(reader)
            last = reader.find(JournalEntry)
        return Progress(numbers, last.recorded_at if last else datetime.fromtimestamp(0, UTC))

    @contextmanager
    def _reader(self) -> Iterator[Reader]:
        with unless_away(), self._engine.pool.connect() as connection:
            yield Reader(connection)

    @contextmanager
    def _deriving(self, lane: str) -> Iterator[DerivedTables]:
        with self.enter_lane(lane) as connection:
            with writing_behind(connection) as writes:
                yield DerivedTables(self._engine, writes)
            connection.commit()

    def enter_lane(self, lane: str) -> Connection:
        """Waits for any other node's command in that lane."""
        connection = self._engine.pool.connect()
        try:
            connection.begin()
            self._engine.lock_lane(connection, lane)
        except BaseException:
            connection.close()
            raise
        return connection

    def leave_lane(self, connection: Connection) -> None:
        connection.close()
        # The command's outcome is settled, and must not be lost to this.
        with suppress(DBAPIError):
            self._engine.shed_cache()

    def decide_in_lane(self, connection: Connection, known: Progress, request: Request) -> Decided:
        if refusal := self._clock.refusal(known.last_recorded_at):
            raise refusal
        now = max(self._clock.now(), known.last_recorded_at + TICK)
        command = request.command
        with bulk_work(), writing_behind(connection) as writes:
            lane = Lane(self._engine, writes, request.rehearsal)
            context = CommandContext(
                self._memory, lane.derived, now, request.actor, known.last_numbers, lane
            )
            answer = decide_once(command, command.decide, context, request.idempotency_key)
        if Receipt in context.written:
            # All lanes share that table, so the commit makes the receipt anew.
            context.written[Receipt] = []
        return Decided(answer, context, connection)

    def begin(self, lock: bool = True, begun: Connection | None = None) -> Connection:
        connection = begun or self._engine.pool.connect()
        try:
            if not begun:
                connection.begin()
            if lock:
                self._engine.lock_for_writing(connection)
            self._compare_clocks(connection)
        except BaseException:
            connection.close()
            raise
        return connection

    def _compare_clocks(self, connection: Connection) -> None:
        if (began := time.monotonic()) >= self._compared_at + _COMPARE_CLOCKS_SECONDS:
            self._compared_at = began
            if database_time := self._engine.time(connection):
                self._clock.compare(database_time, timedelta(seconds=time.monotonic() - began))

    def reconnect(self) -> None:
        """After a failed write DuckDB may refuse everything until its file is opened anew."""
        # Only then, since opening it anew can keep a read waiting for the old handle to close.
        try:
            with self._engine.pool.connect() as connection:
                connection.exec_driver_sql(LAST_ENTRY)
        except DBAPIError:
            self._engine.pool.dispose()

    def fetch_missed(self, connection: Connection, known: Progress) -> Progress:
        """What other nodes have committed since `known`."""
        reader = Reader(connection)
        progress = known.onward()
        seen = known.last_numbers[JournalEntry]
        entries = reader.rows(JournalEntry, JournalEntry.columns().number >= seen)
        if seen and (not entries or entries.pop(0).recorded_at != known.last_recorded_at):
            raise Diverged(f"The journal no longer has entry {seen} as it was. Restart this node.")
        for entry in entries:
            progress.last_numbers[JournalEntry] = entry.number
            progress.last_numbers |= {self._models[name]: n for name, n in entry.written.items()}
            progress.last_recorded_at = entry.recorded_at
        for model in self._memory.followed:
            first, last = known.last_numbers[model] + 1, progress.last_numbers[model]
            if first <= last:
                missed = model.columns().number.between(first, last)
                progress.written[model] = reader.rows(model, missed)
        progress.prepared = self._memory.prepare(reader, progress.last_numbers, {})
        return progress

    def carry_out(
        self, connection: Connection, known: Progress, requests: Sequence[Request]
    ) -> tuple[list[Any], Progress]:
        """Decides and inserts, but does not commit. An outcome is an answer or an exception."""
        reader = Reader(connection)
        progress = known.onward()
        outcomes = [self._decide(request, reader, progress) for request in requests]
        if requests[0].decided and not progress.written:
            # Refused at the last step: what it wrote ahead goes too.
            connection.rollback()
        for cause, follow_up in self._consequences:
            if cause in progress.written:
                request = Request(follow_up(tuple(progress.written[cause])), THE_HUB)
                if failure := self._decide(request, reader, progress):
                    raise failure
        for model, rows in progress.written.items():
            self._insert(connection, model, rows)
        return outcomes, progress

    def _insert(self, connection: Connection, model: type[Row], rows: list[Row]) -> None:
        """In pieces, which need little memory and let other threads run in between."""
        for start in range(0, len(rows), ROWS_IN_A_PIECE):
            self._engine.insert(connection, table_of(model), rows[start : start + ROWS_IN_A_PIECE])
        if model not in self._memory.followed:
            # Only a tail can want these now.
            newest = rows[-tails.LENGTH :]
            let_go(rows)
            rows += newest

    def commit(self, connection: Connection, progress: Progress) -> None:
        connection.commit()
        self._engine.acknowledge(progress.last_numbers[JournalEntry])
        reader, numbers = Reader(connection), progress.last_numbers
        progress.prepared = self._memory.prepare(reader, numbers, progress.precomputed)

    def _decide(self, request: Request, reader: Reader, progress: Progress) -> Any:
        if refusal := self._clock.refusal(progress.last_recorded_at):
            return refusal
        # Recorded times only ever rise, even if the clock slips back: `knownAt` relies on it.
        now = max(self._clock.now(), progress.last_recorded_at + TICK)
        decide = request.command.decide
        if decided := request.decided:
            decide = decided.hand_over
            now = max(decided.context.now, progress.last_recorded_at + TICK)
        context = CommandContext(
            self._memory,
            reader,
            now,
            request.actor,
            progress.last_numbers,
            arrived_at=request.arrived_at,
        )
        try:
            answer = decide_once(request.command, decide, context, request.idempotency_key)
        except Exception as error:
            return error
        if (last_written := context.last_written()) and not request.rehearsal:
            context.add(_journal_entry(request, last_written))
            progress.last_numbers |= context.last_written()
            progress.last_recorded_at = now
            progress.precomputed |= context.precomputed
            for model, rows in context.written.items():
                progress.written.setdefault(model, []).extend(rows)
        return answer


def _journal_entry(request: Request, last_written: Mapping[type[Row], int]) -> JournalEntry:
    return JournalEntry(
        action=request.command.released_as or type(request.command).__name__,
        organisation_id=request.actor.organisation_id,
        key_id=request.actor.key_id,
        written={table_of(model).name: number for model, number in last_written.items()},
    )
