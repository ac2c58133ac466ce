"""The operator's fill rules in memory."""

from collections.abc import Sequence

from hub.reference.tables import FillMark, FillRule
from hub.store.latest_rows import LatestRows
from hub.store.memory import Appliers
from hub.store.reader import Reader


class FillRules(LatestRows[FillRule]):
    model, noun = FillRule, "rule"

    def __init__(self) -> None:
        super().__init__()
        self.mark = FillMark(edition=0, last_rule=0)

    def appliers(self) -> Appliers:
        return {**super().appliers(), FillMark: self._apply_marks}

    def restore(self, reader: Reader) -> None:
        self._apply(reader.rows(FillRule))
        self._apply_marks(reader.rows(FillMark, limit=1, newest_first=True))

    def _apply_marks(self, marks: Sequence[FillMark]) -> None:
        self.mark = marks[-1] if marks else self.mark
