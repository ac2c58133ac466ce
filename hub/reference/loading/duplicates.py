"""The records that a file shows to be one, and those that it only shows to be alike.

Once the file is known to load, the first are merged, and the others are put to the operator.
"""

from itertools import islice, product

from hub.reference.commands.merging import (
    add_decision,
    in_order_of_staying,
    merge,
    pending_decision,
)
from hub.reference.loading.history import LoadHistory
from hub.reference.model.fields import MERGED_INTO, SOURCE_KEY
from hub.reference.model.statements import in_force
from hub.reference.state.suggestions import Pair, Suggestions, pair_of
from hub.reference.tables import Suggestion
from hub.reference.vocabulary import DecisionKind, Subject, SuggestionStatus
from hub.store.commands import CommandContext

_DOUBTS_SHOWN = 5


class Duplicates:
    def __init__(self, history: LoadHistory, suggestions: Suggestions) -> None:
        self._history, self._draft = history, history.draft
        self._suggestions = suggestions
        self._doubts: dict[Pair, str] = {}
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
        if self._draft.source.only_fills and self._draft.master.is_home_record(subject, pair[0]):
            # Another market's file must not take an id out of MFB30.
            self.suggest(subject, *pair, f"In a file of {self._draft.source}, {cause}.")
            return False
        if pending := pending_decision(self._draft.master, subject, pair, self._draft.today):
            outcome = f"They are not merged while decision {pending.id} is pending."
        else:
            self._found[subject, duplicate_id] = into_id, cause
            outcome = f"They are merged, as {into_id}."
        self.notes.append(f"Line {line}: {cause}. {outcome}")
        return pending is None

    def add_issuers(self, one_id: int, other_id: int, line: int) -> None:
        into_id, duplicate_id = in_order_of_staying(
            self._draft.master, Subject.ISSUER, (one_id, other_id)
        )
        cause = f"issuers {min(one_id, other_id)} and {max(one_id, other_id)} are both this row's"
        self.add(Subject.ISSUER, duplicate_id, into_id, line, cause)

    def suggest(self, subject: Subject, one_id: int, other_id: int, doubt: str) -> None:
        """Leaves them apart, for the operator to judge."""
        self._doubts.setdefault(pair_of(subject, one_id, other_id), doubt)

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
            self._history.lists_both(subject, a, b)
            or self._were_parted(subject, a, b)
            or SuggestionStatus.REJECTED in self._statuses(subject, a, b)
            for a in ones
            for b in others
        )

    def _statuses(self, subject: Subject, one_id: int, other_id: int) -> set[SuggestionStatus]:
        """Of the suggestions to join them, or any records that they have since taken in."""
        families = (self._draft.master.with_duplicates(subject, n) for n in (one_id, other_id))
        found = (self._suggestions.find(pair_of(subject, *each)) for each in product(*families))
        return {each.status for each in found if each}

    def _were_parted(self, subject: Subject, *ids: int) -> bool:
        """No file undoes the operator's reversal of a merger."""
        statements = (s for each in ids for s in self._draft.known_statements(subject, each))
        return any(int(each.values.get(MERGED_INTO, 0)) in ids for each in statements)

    def is_published(self, subject: Subject, subject_id: int) -> bool:
        """A record that only people have entered is not merged on anything less than an ISIN."""
        statements = in_force(self._draft.known_statements(subject, subject_id))
        return any(each.source.is_published for each in statements)

    def keys_of(self, subject: Subject, subject_id: int) -> set[str]:
        """The ids by which the source being loaded has known the record."""
        statements = in_force(self._draft.known_statements(subject, subject_id))
        own = (each for each in statements if each.source is self._draft.source)
        return {key for each in own if (key := each.values.get(SOURCE_KEY))}

    def record_suggestions(self, context: CommandContext, load_id: int) -> list[str]:
        """Each pair is put to the operator once. It gives the notes for the report."""
        new: dict[Pair, str] = {}
        for (subject, *ids), doubt in self._doubts.items():
            one, other = (self.survivor(subject, each) for each in ids)
            if one != other and not self._statuses(subject, one, other):
                new.setdefault(pair_of(subject, one, other), doubt)
        first = self._suggestions.next_id(context) if new else 0
        for number, ((subject, one, other), doubt) in enumerate(new.items(), first):
            context.add(
                Suggestion(
                    id=number,
                    subject=subject,
                    one_id=one,
                    other_id=other,
                    doubt=doubt,
                    load_id=load_id,
                    status=SuggestionStatus.OPEN,
                )
            )
        notes = [f"Kept apart: {doubt}" for doubt in islice(new.values(), _DOUBTS_SHOWN)]
        total = f"Near misses kept apart: {len(new):,}. `refhub suggestions` lists them."
        return [*notes, total] if new else []

    def merge_all(self, context: CommandContext, load_id: int) -> None:
        """Issuers first, so that a merged security names only those that are left."""
        if self._found:
            self._draft.reach_back()
        for (subject, duplicate_id), (_, cause) in sorted(self._found.items()):
            into_id, reason = self.survivor(subject, duplicate_id), f"In load {load_id}, {cause}."
            decision = add_decision(context, DecisionKind.MERGER, subject, into_id, reason)
            merge(self._history, subject, duplicate_id, into_id, decision.id)
