"""The security master: what is current in memory, and the past through the archive.

What the hub knew at some moment is an `edition`: the number of the last statement learnt by then.
A reader names its edition and ignores whatever is newer, so it may run on any thread while the
writer adds more.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import UTC, date, datetime
from functools import partial
from operator import attrgetter
from typing import Any, NamedTuple

from sqlalchemy import select

from hub.basics.bulk import bulk_work
from hub.basics.errors import NotFound
from hub.reference.model.fields import MERGED_INTO
from hub.reference.model.issuer_numbers import Numbers
from hub.reference.model.records import Issuer, Security
from hub.reference.model.sources import Source
from hub.reference.model.statements import Statement, is_under_first_rules
from hub.reference.rules.timelines import Assembler, nearest_version
from hub.reference.state.archive import Archive
from hub.reference.state.blocks import Block
from hub.reference.state.holdings import Holdings
from hub.reference.state.mentions import ISSUER_NUMBERS, Mention, own_key
from hub.reference.state.rebuilding import is_in_step, last_edition, rebuild
from hub.reference.state.versions import Versions
from hub.reference.tables import MASTER_BLOCK, MASTER_EDITION, Decision, Load, StoredStatement
from hub.reference.vocabulary import DecisionKind, Subject
from hub.store.commands import CommandContext
from hub.store.derived import DerivedTables
from hub.store.memory import Appliers, LastNumbers, Projection, Readers, Show
from hub.store.reader import Reader

# Every command that makes statements is decided in it.
LANE = "reference"

_CORRECTING = (DecisionKind.CORRECTION, DecisionKind.REVERSAL)
_SURVIVORS = {Subject.SECURITY: Mention.MERGED_INTO, Subject.ISSUER: Mention.ISSUER_MERGED_INTO}


class Edition(NamedTuple):
    number: int
    learnt_at: datetime
    # The last decision among its commit's statements, or 0.
    decision_id: int


@dataclass(frozen=True)
class Prepared:
    """What some new statements change, worked out but not yet shown to readers."""

    holdings: Holdings
    editions: Sequence[Edition]


class Revision(NamedTuple):
    """A security's timeline before a command and after it. Their distant pasts may be left out."""

    security_id: int
    before: Sequence[Security]
    after: Sequence[Security]
    merged_into: int | None


# Adds another area's rows to the command that revises a security.
Follower = Callable[[CommandContext, Revision], None]


class Index:
    """The ids of which a value was ever stated. Whether it holds is for the timeline to say."""

    def __init__(self, master: "Master", kind: Mention) -> None:
        self._master, self._kind = master, kind

    def __getitem__(self, value: Any) -> list[int]:
        text = own_key(*value) if isinstance(value, tuple) else value
        return self._master.holdings.index.find(self._kind, text)


class Master(Projection):
    """Every security and issuer, on every date, as known at every moment.

    Readers go through a `Snapshot`, and commands through a `Draft`.
    """

    def __init__(self, home_venue: str, followers: Sequence[Follower] = ()) -> None:
        self.home_venue, self.followers = home_venue, followers
        self.assembler = Assembler(home_venue)
        self.archive = Archive()
        self.versions = Versions(Holdings(), self.archive, self.assembler)
        self.edition = 0
        # The last edition that a correction or a reversal made.
        self.last_correction = 0
        self.began_under_first_rules = False
        self.decisions: dict[int, Decision] = {}
        self.loads: dict[int, Load] = {}
        self.reverted: set[int] = set()
        # Each decision that has been reverted, with its reversal.
        self.reversals: dict[int, int] = {}
        self.by_isin = Index(self, Mention.ISIN)
        self.by_symbol = Index(self, Mention.SYMBOL)
        self.by_registration_number = Index(self, Mention.REGISTRATION_NUMBER)
        self.by_issuer = Index(self, Mention.ISSUER_ID)
        self.by_code = Index(self, Mention.CODE)
        self.issuers_by_number = {name: Index(self, kind) for name, kind in ISSUER_NUMBERS.items()}
        self.issuers_by_name = Index(self, Mention.ISSUER_NAME)
        # By a source and its own id.
        self.by_key = Index(self, Mention.KEY)
        self.issuers_by_key = Index(self, Mention.ISSUER_KEY)
        self._editions: list[Edition] = []

    @property
    def holdings(self) -> Holdings:
        return self.versions.holdings

    def appliers(self) -> Appliers:
        return {Load: self._apply_loads, Decision: self._apply_decisions}

    def attach(self, readers: Readers) -> None:
        self.archive.readers = readers

    def derive(self, lane: Callable[[str], AbstractContextManager[DerivedTables]]) -> None:
        def is_level(reader: Reader) -> bool:
            return is_in_step(reader, self.home_venue, last_edition(reader))

        with self.archive.readers() as reader:
            if is_level(reader):
                return
        with lane(LANE) as tables, bulk_work():
            # Another node may have done it meanwhile.
            if not is_level(tables):
                rebuild(tables, self.assembler)

    def restore(self, reader: Reader) -> None:
        super().restore(reader)
        self._show(self.read(reader, last_edition(reader)))
        first = reader.find(StoredStatement, StoredStatement.columns().number == 1)
        self.began_under_first_rules = first is not None and first.rules_version == 1

    def prepare(
        self, reader: Reader, last_numbers: LastNumbers, precomputed: object
    ) -> Show | None:
        if (edition := last_numbers[StoredStatement]) == self.edition:
            return None
        new = precomputed if isinstance(precomputed, Prepared) else self.read(reader, edition)
        return partial(self._show, new)

    def read(self, reader: Reader, edition: int) -> Prepared:
        """The blocks may be of a later edition still, which readers then ignore."""
        holdings, blocks, editions = self.holdings, MASTER_BLOCK.c, MASTER_EDITION.c
        # One query, so that all are of one commit.
        is_new = (blocks.edition > self.edition) | (blocks.build != holdings.build)
        changed = reader.select(select(MASTER_BLOCK).where(is_new))
        if changed and changed[0].build != holdings.build:
            holdings = Holdings(build=changed[0].build)
        wanted = editions.edition.between(self.edition + 1, edition)
        columns = editions.edition, editions.learnt_at, editions.decision_id
        rows = reader.select(select(*columns).where(wanted).order_by(editions.edition))
        return Prepared(
            holdings.with_blocks(map(Block.stored, changed)),
            [Edition(number, at.astimezone(UTC), decision) for number, at, decision in rows],
        )

    def _show(self, new: Prepared) -> None:
        self.versions = Versions(new.holdings, self.archive, self.assembler)
        self._editions += new.editions
        for each in new.editions:
            decision = self.decisions.get(each.decision_id)
            if decision and decision.kind in _CORRECTING:
                self.last_correction = each.number
        self.edition = self._editions[-1].number if self._editions else 0

    def edition_at(self, known_at: datetime | None) -> int:
        edition = self.edition
        if known_at is None:
            return edition
        count = bisect_right(self._editions, known_at, key=attrgetter("learnt_at"))
        return min(edition, self._editions[count - 1].number if count else 0)

    def learnt_at(self, edition: int) -> datetime:
        """When the statement of that number was."""
        index = bisect_right(self._editions, edition - 1, key=attrgetter("number"))
        return self._editions[index].learnt_at

    def corrections_between(self, after: int, edition: int) -> list[tuple[date, list[int]]]:
        """From when each holds, and the securities that it bears on."""
        if self.last_correction <= after:
            return []
        columns = StoredStatement.columns()
        wanted = select(
            columns.decision_id, columns.effective_on, columns.subject, columns.subject_id
        )
        where = columns.number.between(after + 1, edition), columns.decision_id.is_not(None)
        with self.archive.readers() as reader:
            rows = reader.select(wanted.where(*where).distinct())
        return [
            (day, [subject_id] if subject == Subject.SECURITY else self.by_issuer[subject_id])
            for decision_id, day, subject, subject_id in rows
            if decision_id in self.decisions and self.decisions[decision_id].kind in _CORRECTING
        ]

    def ids(self, subject: Subject) -> range:
        """Ids are given out in order, without gaps, and never again."""
        return range(1, self.holdings.count(subject) + 1)

    def statements(self, subject: Subject, subject_id: int, edition: int) -> Sequence[Statement]:
        return self.versions.statements(subject, subject_id, edition)

    def sources_of(self, subject: Subject, subject_id: int) -> Sequence[str]:
        """Those that have ever spoken of it, in any edition."""
        block = self.holdings.find_block(subject, subject_id)
        return block.of_head("sources", subject_id) if block else ()

    def issuers_numbered(self, numbers: Numbers) -> list[int]:
        """Those that have had any of these, or have taken in one that has."""
        ids = (n for scheme, each in numbers for n in self.issuers_by_number[scheme][each])
        return list(dict.fromkeys(self.survivor(Subject.ISSUER, each) for each in ids))

    def is_home_record(self, subject: Subject, subject_id: int) -> bool:
        """Whether any but other markets' files have spoken of it."""
        sources = map(Source, self.sources_of(subject, subject_id))
        return any(not each.only_fills and each is not Source.RULE for each in sources)

    def has_one_statement(self, subject: Subject, subject_id: int, edition: int) -> bool:
        """True only if memory can tell so."""
        block = self.holdings.find_block(subject, subject_id)
        is_latest = block is not None and block.of_head("edition", subject_id) <= edition
        return block is not None and is_latest and len(block.of_head("kept", subject_id)) == 1

    def is_under_first_rules(self, security_id: int, edition: int) -> bool:
        block = self.holdings.find_block(Subject.SECURITY, security_id)
        if block and block.of_head("edition", security_id) <= edition:
            return bool(block.of_head("is_under_first_rules", security_id))
        return self.began_under_first_rules and is_under_first_rules(
            self.statements(Subject.SECURITY, security_id, edition)
        )

    def issuer_timeline(self, issuer_id: int, edition: int) -> Sequence[Issuer]:
        return self.versions.timeline(Subject.ISSUER, issuer_id, edition)

    def security_timeline(self, security_id: int, edition: int) -> Sequence[Security]:
        return self.versions.timeline(Subject.SECURITY, security_id, edition)

    def securities_on(self, ids: Iterable[int], day: date, edition: int) -> Iterator[Security]:
        return self.versions.each_on(Subject.SECURITY, ids, day, edition)

    def survivor(self, subject: Subject, subject_id: int, edition: int | None = None) -> int:
        """The id itself or, if its record has been merged, the one that it leads to."""
        edition = self.edition if edition is None else edition
        into = self._merged_into(subject, subject_id, edition)
        return self.survivor(subject, into, edition) if into else subject_id

    def _merged_into(self, subject: Subject, subject_id: int, edition: int) -> int | None:
        block = self.holdings.find_block(subject, subject_id)
        into: int | None = block.of_head("merged_into", subject_id) if block else None
        if block is None or into is None or block.of_head("edition", subject_id) <= edition:
            return into
        statements = self.statements(subject, subject_id, edition)
        return int(statements[-1].values.get(MERGED_INTO, 0)) if statements else None

    def with_duplicates(self, subject: Subject, subject_id: int) -> list[int]:
        """The id, and all that lead to it."""
        merged = (
            each
            for each in self.holdings.index.find(_SURVIVORS[subject], subject_id)
            if self._merged_into(subject, each, self.edition) == subject_id
        )
        return [subject_id, *(n for each in merged for n in self.with_duplicates(subject, each))]

    def last_known(self, security_id: int, day: date) -> Security:
        """For what refers to a security that may since have been merged, or reverted."""
        security_id, edition = self.survivor(Subject.SECURITY, security_id), self.edition
        security: Security | None = self.versions.on(Subject.SECURITY, security_id, day, edition)
        while not security:
            if not (security := nearest_version(self.security_timeline(security_id, edition), day)):
                last = self.statements(Subject.SECURITY, security_id, edition)[-1]
                edition = self._edition_before(last.number)
        return security

    def _edition_before(self, number: int) -> int:
        return self.edition_at(self.learnt_at(number) - datetime.resolution)

    def load_stands(self, load_id: int, known_at: datetime | None) -> bool:
        """Whether it had been made by then, and not reverted."""
        if known_at is None:
            return load_id not in self.reverted
        reversals = (each for each in list(self.decisions.values()) if each.load_id == load_id)
        is_reverted = load_id in self.reverted and next(reversals).recorded_at <= known_at
        return self.loads[load_id].recorded_at <= known_at and not is_reverted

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
