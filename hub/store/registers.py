"""Things that are few enough to hold in memory, each as its latest row."""

from collections.abc import Iterator, Sequence
from typing import ClassVar, Generic, TypeVar

from hub.basics.errors import NotFound
from hub.store.commands import Work
from hub.store.memory import Appliers, Projection
from hub.store.rows import Row, big_integer


class Thing(Row):
    """One version of something that changes."""

    id: int = big_integer()


T = TypeVar("T", bound=Thing)


class Register(Projection, Generic[T]):
    model: ClassVar[type[Thing]]
    noun: ClassVar[str]

    def __init__(self) -> None:
        self.latest: dict[int, T] = {}

    def __iter__(self) -> Iterator[T]:
        return iter(self.latest.values())

    def appliers(self) -> Appliers:
        return {self.model: self._apply}

    def _apply(self, rows: Sequence[T]) -> None:
        self.latest.update((row.id, row) for row in rows)

    def get(self, thing_id: int, field: str = "id") -> T:
        if thing_id not in self.latest:
            raise self.missing(thing_id, field)
        return self.latest[thing_id]

    def missing(self, thing_id: int, field: str = "id") -> NotFound:
        """Also the answer about another's thing, whose existence is not the caller's business."""
        return NotFound(f"There is no {self.noun} {thing_id}.", field)

    def next_id(self, work: Work) -> int:
        """Ids run without gaps, so a command that takes one must commit alone."""
        return max([len(self.latest), *(row.id for row in work.added(self.model))]) + 1
