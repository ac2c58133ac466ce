"""The findings that the operator has set aside."""

from collections.abc import Sequence

from hub.reference.tables import Dismissal
from hub.store.memory import Appliers, Projection


class Dismissals(Projection):
    def __init__(self) -> None:
        self.by_finding: dict[str, Dismissal] = {}

    def appliers(self) -> Appliers:
        return {Dismissal: self._apply}

    def _apply(self, rows: Sequence[Dismissal]) -> None:
        for row in rows:
            if row.dismissed:
                self.by_finding[row.finding_id] = row
            else:
                del self.by_finding[row.finding_id]
