"""The pairs of records that have been put to the operator."""

from collections.abc import Sequence

from hub.reference.tables import Suggestion
from hub.reference.vocabulary import Subject
from hub.store.latest_rows import LatestRows

Pair = tuple[Subject, int, int]


def pair_of(subject: Subject, one_id: int, other_id: int) -> Pair:
    return subject, min(one_id, other_id), max(one_id, other_id)


class Suggestions(LatestRows[Suggestion]):
    model, noun = Suggestion, "suggestion"

    def __init__(self) -> None:
        super().__init__()
        self._by_pair: dict[Pair, Suggestion] = {}

    def find(self, pair: Pair) -> Suggestion | None:
        return self._by_pair.get(pair)

    def _apply(self, rows: Sequence[Suggestion]) -> None:
        super()._apply(rows)
        self._by_pair.update(((e.subject, e.one_id, e.other_id), e) for e in rows)
