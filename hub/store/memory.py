"""State held in memory: rebuilt from the store at start, and advanced after each commit."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar, cast

from hub.store.reader import Reader
from hub.store.rows import Row

Appliers = Mapping[type[Row], Callable[[Sequence[Any]], None]]
Written = dict[type[Row], list[Row]]
# What a command has worked out already that a projection would work out from its rows.
Precomputed = dict[type["Projection"], object]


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

    def prepare(self, written: Written, precomputed: object) -> None:  # noqa: B027 (few need it)
        """Slow work on rows about to be applied, off the event loop. No reader may notice it.

        `precomputed` is None unless a command on this node left it for this projection.
        """

    def restore(self, reader: Reader) -> None:
        for model, apply in self.appliers().items():
            apply(reader.rows(model))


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

    def prepare(self, written: Written, precomputed: Precomputed) -> None:
        for kind, projection in self._projections.items():
            projection.prepare(written, precomputed.pop(kind, None))

    def apply(self, written: Written) -> None:
        for projection in self._projections.values():
            for model, apply in projection.appliers().items():
                if model in written:
                    apply(written[model])
