"""State held in memory: rebuilt from the store at start, and advanced after each commit."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any, TypeVar, cast

from hub.store.derived import DerivedTables
from hub.store.reader import Reader
from hub.store.rows import Row

Appliers = Mapping[type[Row], Callable[[Sequence[Any]], None]]
Written = dict[type[Row], list[Row]]
# What a command has worked out already that a projection would work out from its rows.
Precomputed = dict[type["Projection"], object]
LastNumbers = Mapping[type[Row], int]
Readers = Callable[[], AbstractContextManager[Reader]]
# Lets readers see what was prepared. It runs on the event loop, so it must be quick.
Show = Callable[[], None]


class Projection(ABC):
    """Current state in memory, derived from the rows of some tables.

    `Tariffs` is one: it is given each tariff row, at start and after every commit, and answers
    what a fee is today. Only the writer changes it, and only through `appliers`.
    """

    @abstractmethod
    def appliers(self) -> Appliers:
        """For each table followed, what takes in its new rows. They are called in this order.

        One may keep the rows, but not the list that they came in.
        """

    def restore(self, reader: Reader) -> None:
        for model, apply in self.appliers().items():
            apply(reader.rows(model))

    # Only a projection that has derived tables needs the rest.

    def attach(self, readers: Readers) -> None:  # noqa: B027
        """Gives it a way to read what it does not hold."""

    def derive(self, lane: Callable[[str], AbstractContextManager[DerivedTables]]) -> None:  # noqa: B027
        """Called before `restore`, to build its derived tables if they are out of step."""

    def prepare(
        self, reader: Reader, last_numbers: LastNumbers, precomputed: object
    ) -> Show | None:
        """Catches up with a commit, off the event loop. No reader may notice before it is shown.

        `precomputed` is None unless a command on this node left it for this projection.
        """
        return None


P = TypeVar("P", bound=Projection)


class Memory:
    """Every area's projections, found by class: `memory[Tariffs]`."""

    def __init__(self, projections: Iterable[Projection]) -> None:
        self._projections = {type(projection): projection for projection in projections}
        self.followed = {model for each in self._projections.values() for model in each.appliers()}

    def __getitem__(self, kind: type[P]) -> P:
        return cast(P, self._projections[kind])

    def restore(self, reader: Reader) -> None:
        for projection in self._projections.values():
            projection.restore(reader)

    def __iter__(self) -> Iterator[Projection]:
        return iter(self._projections.values())

    def prepare(
        self, reader: Reader, last_numbers: LastNumbers, precomputed: Precomputed
    ) -> list[Show]:
        prepared = (e.prepare(reader, last_numbers, precomputed.pop(type(e), None)) for e in self)
        return [show for show in prepared if show]

    def apply(self, written: Written, prepared: Iterable[Show]) -> None:
        for projection in self._projections.values():
            for model, apply in projection.appliers().items():
                if model in written:
                    apply(written[model])
        for show in prepared:
            show()
