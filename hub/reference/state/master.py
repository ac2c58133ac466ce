"""The security master in memory: every statement, the timelines, and the identifier indexes.

What the hub knew at some moment is an `edition`: the number of the last statement learnt by then.
A reader names its edition and ignores whatever is newer, so it may run on any thread while the
writer adds more.
"""

from bisect import bisect_right
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import lru_cache, partial
from typing import Any, cast

from hub.basics.bulk import bulk_work
from hub.basics.errors import NotFound
from hub.basics.text import skeleton
from hub.reference.model.fields import MERGED_INTO, SOURCE_KEY, split_venue
from hub.reference.model.issuer_names import name_key
from hub.reference.model.records import Issuer, Security
from hub.reference.model.statements import Statement
from hub.reference.rules.timelines import Assembler, nearest_version, version_on
from hub.reference.state.editions import NO_DOSSIER, Dossiers, NextEdition
from hub.reference.tables import Decision, Load, StoredStatement
from hub.reference.vocabulary import DecisionKind, Subject
from hub.store.memory import Appliers, Projection, Written
from hub.store.reader import Reader


class Index:
    """The ids of which a value was ever stated. Whether it holds is for the timeline to say."""

    def __init__(self, normalise: Callable[[Any], Hashable] = lambda value: value) -> None:
        self._normalise = normalise
        self._ids: dict[Hashable, list[int]] = {}

    def __getitem__(self, value: Any) -> list[int]:
        ids = self._ids and self._ids.get(self._normalise(value))
        return list(dict.fromkeys(ids) if len(ids) > 1 else ids) if ids else []

    def add(self, value: Any, subject_id: int) -> None:
        self._ids.setdefault(self._normalise(value), []).append(subject_id)


@dataclass(slots=True)
class _Prepared:
    """What some new statements change, worked out but not yet shown to readers."""

    dossiers: Dossiers
    learnt_at: list[datetime]
    # The statements that a decision or a merger made.
    decided: list[Statement]


class Master(Projection):
    """Every security and issuer, on every date, as known at every moment.

    Readers go through a `Snapshot`, and commands through a `Draft`.
    """

    def __init__(self, home_venue: str) -> None:
        self.home_venue = home_venue
        self.assembler = Assembler(home_venue)
        self.edition = 0
        self.decisions: dict[int, Decision] = {}
        self.loads: dict[int, Load] = {}
        self.by_isin = Index()
        self.by_symbol = Index(str.upper)
        self.by_registration_number = Index(skeleton)
        self.by_issuer = Index()
        self.issuers_by_inn = Index()
        self.issuers_by_name = Index(name_key)
        # By a source and its own id.
        self.by_key = Index()
        self.issuers_by_key = Index()
        self.reverted: set[int] = set()
        # Each decision that has been reverted, with its reversal.
        self.reversals: dict[int, int] = {}
        self._by_survivor = Index()
        self._indexes = {
            (Subject.SECURITY, "isin"): self.by_isin,
            (Subject.SECURITY, "symbol"): self.by_symbol,
            (Subject.SECURITY, "former_symbol"): self.by_symbol,
            (Subject.SECURITY, "registration_number"): self.by_registration_number,
            (Subject.SECURITY, "issuer_id"): self.by_issuer,
            (Subject.ISSUER, "inn"): self.issuers_by_inn,
            (Subject.ISSUER, "full_name"): self.issuers_by_name,
        }
        self._dossiers: Dossiers = {each: {} for each in Subject}
        # Each statement that a correction made: its number, its date and its subject.
        self._corrections: list[tuple[int, date, Subject, int]] = []
        self._learnt_at: list[datetime] = []
        self._next: _Prepared | None = None
        # The rows of one file have few distinct sets of keys.
        self._indexes_of = lru_cache(maxsize=1024)(self._find_indexes)

    def appliers(self) -> Appliers:
        return {
            Load: self._apply_loads,
            Decision: self._apply_decisions,
            StoredStatement: self._apply_statements,
        }

    def prepare(self, written: Written, precomputed: object) -> None:
        if rows := cast(list[StoredStatement], written.get(StoredStatement)):
            with bulk_work(lasting=True):
                # A draft serves only if no other statements share its commit.
                if isinstance(precomputed, NextEdition) and len(precomputed.added) == len(rows):
                    self._next = self._prepared(precomputed)
                else:
                    self._next = self._prepared(self.next_edition(rows))

    def restore(self, reader: Reader) -> None:
        self._apply_loads(reader.rows(Load))
        self._apply_decisions(reader.rows(Decision))
        self._publish(self._prepared(self.next_edition(reader.each(StoredStatement))))

    def next_edition(self, rows: Iterable[StoredStatement] = ()) -> NextEdition:
        new = NextEdition(self.assembler, self._dossiers, self.by_issuer.__getitem__)
        for row in rows:
            new.add(Statement.of(row))
        return new

    def edition_at(self, known_at: datetime | None) -> int:
        if known_at is None:
            return self.edition
        return bisect_right(self._learnt_at, known_at, hi=self.edition)

    def learnt_at(self, edition: int) -> datetime:
        return self._learnt_at[edition - 1]

    @property
    def last_correction(self) -> int:
        return self._corrections[-1][0] if self._corrections else 0

    def corrections_between(self, after: int, edition: int) -> list[tuple[date, list[int]]]:
        """From when each holds, and the securities that it bears on."""
        return [
            (day, [subject_id] if subject is Subject.SECURITY else self.by_issuer[subject_id])
            for number, day, subject, subject_id in self._corrections
            if after < number <= edition
        ]

    def ids(self, subject: Subject) -> range:
        """Ids are given out in order, without gaps, and never again."""
        return range(1, len(self._dossiers[subject]) + 1)

    def statements(self, subject: Subject, subject_id: int, edition: int) -> Sequence[Statement]:
        statements = self._dossiers[subject].get(subject_id, NO_DOSSIER).statements
        if statements and statements[-1].number > edition:
            return [each for each in statements if each.number <= edition]
        return statements

    def issuer_timeline(self, issuer_id: int, edition: int) -> Sequence[Issuer]:
        dossier = self._dossiers[Subject.ISSUER].get(issuer_id, NO_DOSSIER)
        if dossier.edition <= edition:
            return dossier.timeline
        return self.assembler.issuer(issuer_id, self.statements(Subject.ISSUER, issuer_id, edition))

    def security_timeline(self, security_id: int, edition: int) -> Sequence[Security]:
        dossier = self._dossiers[Subject.SECURITY].get(security_id, NO_DOSSIER)
        if dossier.edition <= edition:
            return dossier.timeline
        statements = self.statements(Subject.SECURITY, security_id, edition)
        issuers = partial(self.issuer_timeline, edition=edition)
        return self.assembler.security(security_id, statements, issuers)

    def securities_on(self, ids: Iterable[int], day: date, edition: int) -> Iterator[Security]:
        dossier_of = self._dossiers[Subject.SECURITY].get
        for security_id in ids:
            dossier = dossier_of(security_id, NO_DOSSIER)
            timeline = dossier.timeline
            # Most often it is the latest version that is wanted.
            if timeline and dossier.edition <= edition and timeline[-1].since <= day:
                yield timeline[-1]
            elif security := version_on(self.security_timeline(security_id, edition), day):
                yield security

    def survivor(self, subject: Subject, subject_id: int, edition: int | None = None) -> int:
        """The id itself or, if its record has been merged, the one that it leads to."""
        statements = self.statements(
            subject, subject_id, self.edition if edition is None else edition
        )
        into = statements[-1].values.get(MERGED_INTO) if statements else None
        return self.survivor(subject, int(into), edition) if into else subject_id

    def with_duplicates(self, subject: Subject, subject_id: int) -> list[int]:
        """The id, and all that lead to it."""
        merged = (
            each
            for each in self._by_survivor[subject, subject_id]
            if self.statements(subject, each, self.edition)[-1].values.get(MERGED_INTO)
            == str(subject_id)
        )
        return [subject_id, *(n for each in merged for n in self.with_duplicates(subject, each))]

    def last_known(self, security_id: int, day: date) -> Security:
        """For what refers to a security that may since have been merged, or reverted."""
        security_id, edition = self.survivor(Subject.SECURITY, security_id), self.edition
        while not (security := nearest_version(self.security_timeline(security_id, edition), day)):
            edition = self.statements(Subject.SECURITY, security_id, edition)[-1].number - 1
        return security

    def securities_touched_after(self, edition: int) -> list[int]:
        return [n for n, each in self._dossiers[Subject.SECURITY].items() if each.edition > edition]

    def get_decision(self, decision_id: int) -> Decision:
        if decision_id not in self.decisions:
            raise NotFound(f"There is no decision {decision_id}.", "id")
        return self.decisions[decision_id]

    def _apply_loads(self, loads: Sequence[Load]) -> None:
        self.loads.update((load.number, load) for load in loads)

    def _apply_decisions(self, decisions: Sequence[Decision]) -> None:
        self.decisions.update((decision.id, decision) for decision in decisions)
        self.reverted.update(decision.load_id for decision in decisions if decision.load_id)
        self.reversals.update((each.reverts, each.id) for each in decisions if each.reverts)

    def _apply_statements(self, rows: Sequence[StoredStatement]) -> None:
        assert self._next is not None, "Statements are prepared before they are applied."
        edition, self._next = self._next, None
        self._publish(edition)

    def _prepared(self, new: NextEdition) -> _Prepared:
        """Only the indexes change as yet, and they name no more than candidates."""
        dossiers = new.conclude(self.edition + len(new.added))
        for statement in new.added:
            self._index(statement)
        return _Prepared(
            dossiers,
            [each.known_at for each in new.added],
            [each for each in new.added if each.decision_id or MERGED_INTO in each.values],
        )

    def _publish(self, new: _Prepared) -> None:
        for statement in new.decided:
            subject, subject_id = statement.subject, statement.subject_id
            if into := statement.values.get(MERGED_INTO):
                self._by_survivor.add((subject, int(into)), subject_id)
            decision = self.decisions.get(statement.decision_id or 0)
            if decision and decision.kind in (DecisionKind.CORRECTION, DecisionKind.REVERSAL):
                self._corrections.append(
                    (statement.number, statement.effective_on, subject, subject_id)
                )
        self._learnt_at += new.learnt_at
        for subject, dossiers in new.dossiers.items():
            self._dossiers[subject].update(dossiers)
        self.edition = len(self._learnt_at)

    def _index(self, statement: Statement) -> None:
        subject, subject_id, values = statement.subject, statement.subject_id, statement.values
        if own_id := values.get(SOURCE_KEY):
            by_key = self.by_key if subject is Subject.SECURITY else self.issuers_by_key
            by_key.add((statement.source, own_id), subject_id)
        for key, index in self._indexes_of(subject, tuple(values)):
            if values[key] is not None:
                index.add(values[key], subject_id)

    def _find_indexes(self, subject: Subject, keys: Sequence[str]) -> list[tuple[str, Index]]:
        found = ((key, self._indexes.get((subject, split_venue(key)[1]))) for key in keys)
        return [(key, index) for key, index in found if index is not None]
