"""The records that a file shows to be one. They are merged once the file is known to load."""

from hub.reference.commands.merging import add_decision, merge, pending_decision
from hub.reference.loading.history import LoadHistory
from hub.reference.model.fields import MERGED_INTO, SOURCE_KEY
from hub.reference.model.statements import in_force
from hub.reference.vocabulary import DecisionKind, Subject
from hub.store.commands import CommandContext


class Duplicates:
    def __init__(self, history: LoadHistory) -> None:
        self._history, self._draft = history, history.draft
        # Each duplicate, with the record that it goes into and the reason.
        self._found: dict[tuple[Subject, int], tuple[int, str]] = {}
        self.notes: list[str] = []

    def __bool__(self) -> bool:
        return bool(self._found)

    def __contains__(self, record: tuple[Subject, int]) -> bool:
        return record in self._found

    def add(self, subject: Subject, duplicate_id: int, into_id: int, line: int, cause: str) -> bool:
        """Whether they will be merged."""
        pair = duplicate_id, into_id
        if pending := pending_decision(self._draft.master, subject, pair, self._draft.today):
            outcome = f"They are not merged while decision {pending.id} is pending."
        else:
            self._found[subject, duplicate_id] = into_id, cause
            outcome = f"They are merged, as {into_id}."
        self.notes.append(f"Line {line}: {cause}. {outcome}")
        return pending is None

    def survivor(self, subject: Subject, subject_id: int) -> int:
        while (subject, subject_id) in self._found:
            subject_id = self._found[subject, subject_id][0]
        return subject_id

    def are_listed_apart(self, subject: Subject, one_id: int, other_id: int) -> bool:
        """Whether some file has had a row for each, or for what is about to be merged into each."""
        ones, others = (
            [each, *(n for s, n in self._found if s is subject and self.survivor(s, n) == each)]
            for each in (one_id, other_id)
        )
        return any(
            self._history.lists_both(subject, a, b) or self._were_parted(subject, a, b)
            for a in ones
            for b in others
        )

    def _were_parted(self, subject: Subject, *ids: int) -> bool:
        """No file undoes the operator's reversal of a merger."""
        statements = (s for each in ids for s in self._draft.known_statements(subject, each))
        return any(int(each.values.get(MERGED_INTO, 0)) in ids for each in statements)

    def is_known_to_a_venue(self, subject: Subject, subject_id: int) -> bool:
        """A record that only people have entered is not merged on anything less than an ISIN."""
        statements = in_force(self._draft.known_statements(subject, subject_id))
        return any(each.source.venue is not None for each in statements)

    def keys_of(self, subject: Subject, subject_id: int) -> set[str]:
        """The ids by which the source being loaded has known the record."""
        statements = in_force(self._draft.known_statements(subject, subject_id))
        own = (each for each in statements if each.source is self._draft.source)
        return {key for each in own if (key := each.values.get(SOURCE_KEY))}

    def merge_all(self, context: CommandContext, load_id: int) -> None:
        """Issuers first, so that a merged security names only those that are left."""
        if self._found:
            self._draft.reach_back()
        for (subject, duplicate_id), (_, cause) in sorted(self._found.items()):
            into_id, reason = self.survivor(subject, duplicate_id), f"In load {load_id}, {cause}."
            decision = add_decision(context, DecisionKind.MERGER, subject, into_id, reason)
            merge(self._history, subject, duplicate_id, into_id, decision.id)
