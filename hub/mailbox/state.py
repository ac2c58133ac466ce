"""How far the copying of delivered files has got."""

from collections.abc import Sequence

from hub.mailbox.tables import MirrorMark
from hub.store.memory import Appliers, Projection
from hub.store.reader import Reader


class Mirror(Projection):
    def __init__(self) -> None:
        self.last_document = 0

    def appliers(self) -> Appliers:
        return {MirrorMark: self._apply}

    def restore(self, reader: Reader) -> None:
        self._apply(reader.rows(MirrorMark, limit=1, newest_first=True))

    def _apply(self, marks: Sequence[MirrorMark]) -> None:
        self.last_document = marks[-1].last_document if marks else 0
