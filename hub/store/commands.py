"""Commands: the only way in which anything changes."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, ClassVar, Generic, TypeVar, cast

from hub.basics.clock import business_date
from hub.store.journal import JournalEntry
from hub.store.memory import Memory, Precomputed, Written
from hub.store.reader import Reader
from hub.store.rows import Row

T_co = TypeVar("T_co", covariant=True)
R = TypeVar("R", bound=Row)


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
    ) -> None:
        self.memory = memory
        self.reader = reader
        self.now = now
        self.today = business_date(now)
        self.actor = actor
        self.written: Written = {}
        self.precomputed: Precomputed = {}
        self._last_numbers = last_numbers
        self._entry = self.next_number(JournalEntry)

    def next_number(self, model: type[Row]) -> int:
        """The number that the next row added will get. A first version takes it as its id."""
        return self._last_numbers.get(model, 0) + len(self.written.get(model, ())) + 1

    def added(self, model: type[R]) -> Sequence[R]:
        """The rows that this command has added so far. Neither memory nor SQL has them yet."""
        return cast(Sequence[R], self.written.get(model, ()))

    def add(self, row: R) -> R:
        model = type(row)
        # Past pydantic's __setattr__, which would cost more than building the row did.
        fields = row.__dict__
        fields["number"] = self.next_number(model)
        fields["entry"], fields["recorded_at"] = self._entry, self.now
        self.written.setdefault(model, []).append(row)
        return row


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
