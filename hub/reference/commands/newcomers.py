"""A load's new records. Each has one statement, and they are made a block at a time, by column."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from functools import partial
from itertools import chain, groupby, repeat
from typing import Any, NamedTuple

import orjson

from hub.reference.loading.files import OnProgress
from hub.reference.model.fields import Values, as_text, field_at, public_name, without_blanks
from hub.reference.model.records import Issuer
from hub.reference.model.sources import Source
from hub.reference.model.statements import RULES_VERSION, Statement
from hub.reference.rules.changes import Change, changes_of
from hub.reference.rules.patterns import Alike, Patterns, take_one_by_one
from hub.reference.state.blocks import Added, Head, number_of_block
from hub.reference.state.columns import encode_json
from hub.reference.state.deriving import Deriving, head_of
from hub.reference.state.editions import NextEdition
from hub.reference.state.flat_records import KNOWN_FROM, flat
from hub.reference.state.master import Master
from hub.reference.state.mentions import MentionColumn, mentions_by_column
from hub.reference.tables import SecurityChange, StoredStatement
from hub.reference.vocabulary import Subject
from hub.store.commands import CommandContext

_ISSUER = "issuer."
_STATEMENTS_AT_A_TIME = 5000


class _Outcome(NamedTuple):
    """What one statement comes to."""

    head: Head
    versions: list[Values]
    changes: list[Change]


class Newcomers:
    def __init__(
        self,
        context: CommandContext,
        source: Source,
        day: date,
        load_id: int,
        on_progress: OnProgress,
    ) -> None:
        self._context, self._assembler = context, context.memory[Master].assembler
        self._on_progress = on_progress
        self._source, self._day, self._load_id = source, day, load_id
        self._rows: dict[Subject, dict[int, Values]] = {subject: {} for subject in Subject}
        # What to add to a record's id to get the number of its statement.
        self._offsets: dict[Subject, int] = {}
        # Each issuer's version on the day, as its securities hold it.
        self._issuers: dict[int, Values] = {0: {}}

    def state(self, subject: Subject, rows: dict[int, Values]) -> None:
        """Their ids run on in order."""
        self._rows[subject], ids = rows, list(rows)
        for start in range(0, len(ids), _STATEMENTS_AT_A_TIME):
            self._on_progress("Comparing", start, len(ids))
            some = ids[start : start + _STATEMENTS_AT_A_TIME]
            self._offsets[subject] = self._context.next_number(StoredStatement) - some[0]
            stated = [encode_json(without_blanks(rows[each])) for each in some]
            alike = {"subject": subject, "source": self._source, "effective_on": self._day}
            alike |= {"load_id": self._load_id, "decision_id": None, "cancels": None}
            alike |= {"released": b"[]", "withdraws": b"[]", "rules_version": RULES_VERSION}
            self._context.add_columns(
                StoredStatement, {"subject_id": some, "stated": stated}, alike
            )

    def find_statement(self, subject: Subject, subject_id: int) -> Statement | None:
        row = self._rows[subject].get(subject_id)
        return None if row is None else self._statement(subject, subject_id, without_blanks(row))

    def _statement(self, subject: Subject, subject_id: int, values: Values) -> Statement:
        number, now = self._offsets[subject] + subject_id, self._context.now
        return Statement(
            number, now, subject, subject_id, self._source, self._day, values, (), self._load_id
        )

    def derive(self, subject: Subject, deriving: Deriving, edition: NextEdition) -> None:
        """Issuers first. It uses up the securities' rows."""
        rows, today = self._rows[subject], self._context.today
        issuers, done, count = partial(edition.timeline_after, Subject.ISSUER), 0, len(rows)

        def rule(values: Values) -> _Outcome:
            return self._outcome(subject, values, deriving.edition, issuers)

        patterns = Patterns(rule, [self._day, today])
        for _, run in groupby(list(rows), number_of_block):
            self._on_progress("Recording", done, count)
            done += len(ids := list(run))
            if subject is Subject.SECURITY:
                own = list(map(rows.pop, ids))
                if unmet := {row.get("issuer_id") or 0 for row in own}.difference(self._issuers):
                    edition.recall(Subject.ISSUER, unmet)
                    self._issuers |= {each: self._lasting_version(issuers(each)) for each in unmet}
                given = [
                    {**row, **self._issuers[row.get("issuer_id") or 0], "id": n}
                    for n, row in zip(ids, own, strict=True)
                ]
            else:
                given = [{**rows[each], "id": each} for each in ids]
            outcomes = list(patterns.apply(given))
            deriving.extend(subject, ids[0], self._added(subject, ids, outcomes, deriving))
            if subject is Subject.SECURITY:
                self._log_changes(outcomes)
            else:
                self._keep_issuers(outcomes)

    def _lasting_version(self, timeline: Sequence[Issuer]) -> Values:
        """Empty if it has a later one, so that its securities are folded with its own timeline."""
        if not timeline or timeline[-1].since > self._day:
            return {}
        return {_ISSUER + key: value for key, value in flat(timeline[-1]).items()}

    def _keep_issuers(self, outcomes: Sequence[tuple[Alike, _Outcome]]) -> None:
        for alike, outcome in outcomes:
            for version in outcome.versions:
                keys = [_ISSUER + key for key in version]
                cells = zip(*map(alike.cells, version.values()), strict=True)
                self._issuers.update(
                    zip(
                        alike.columns["id"],
                        (dict(zip(keys, e, strict=True)) for e in cells),
                        strict=True,
                    )
                )

    def _outcome(
        self,
        subject: Subject,
        given: Values,
        edition: int,
        issuers: Callable[[int], Sequence[Issuer]],
    ) -> _Outcome:
        values = {k: v for k, v in given.items() if k != "id" and not k.startswith(_ISSUER)}
        statements = [self._statement(subject, 0, values)]
        timeline: Sequence[Any]
        changes: list[Change] = []
        if subject is Subject.ISSUER:
            timeline = self._assembler.issuer(given["id"], statements)
        else:
            its = {k.removeprefix(_ISSUER): v for k, v in given.items() if k.startswith(_ISSUER)}
            if "issuer_id" in values and not its:
                # The issuer's own dates come into it, and no pattern allows for those.
                take_one_by_one(given["id"])
            timeline_of = (lambda _: [Issuer(**its)]) if its else issuers
            timeline = self._assembler.security(given["id"], statements, timeline_of)
            changes = list(changes_of((), timeline, date.min))
        begins_on = timeline[0].since if timeline else None
        head = head_of(statements, begins_on, edition, self._context.today, None)
        return _Outcome(head, list(map(flat, timeline)), changes)

    def _added(
        self,
        subject: Subject,
        ids: Sequence[int],
        outcomes: Sequence[tuple[Alike, _Outcome]],
        deriving: Deriving,
    ) -> Added:
        heads: dict[str, list[Any]] = {name: [] for name in Head._fields}
        versions: defaultdict[str, list[Any]] = defaultdict(list)
        mentioned, places, order = list[MentionColumn](), list[int](), list[int]()
        for alike, (head, timeline, _) in outcomes:
            own = alike.columns["id"]
            _check_types(subject, alike)
            places += alike.places
            numbers = [self._offsets[subject] + each for each in own]
            numbered: Values = {"kept": list(zip(numbers))}
            numbered |= {"schedule": numbered["kept"]} if head.schedule else {}
            for name, value in head._asdict().items():
                heads[name] += numbered[name] if name in numbered else alike.cells(value)
            mentioned += mentions_by_column(subject, self._source, own, alike.columns)
            for index, version in enumerate(timeline, 1):
                columns = {
                    key: alike.cells(value)
                    for key, value in (version | {KNOWN_FROM: head.edition}).items()
                }
                if index < len(timeline) and timeline[index]["since"] <= self._context.today:
                    deriving.archive(
                        subject,
                        [
                            dict(zip(columns, e, strict=True))
                            for e in zip(*columns.values(), strict=True)
                        ],
                    )
                    continue
                for key, cells in columns.items():
                    versions[key] += chain(repeat(None, len(order) - len(versions[key])), cells)
                order += alike.places
        for cells in versions.values():
            cells += repeat(None, len(order) - len(cells))
        return Added(heads, _sorting(places), versions, _sorting(order), mentioned)

    def _log_changes(self, outcomes: Sequence[tuple[Alike, _Outcome]]) -> None:
        columns: defaultdict[str, list[Any]] = defaultdict(list)
        for alike, outcome in outcomes:
            for change in outcome.changes:
                columns["security_id"] += alike.columns["id"]
                columns["fields"] += _fields_as_json(alike, change)
                for name in ("kind", "effective_on", "section", "former_section"):
                    columns[name] += alike.cells(getattr(change, name))
        order = _sorting(columns["security_id"])
        in_order = {name: list(map(cells.__getitem__, order)) for name, cells in columns.items()}
        self._context.add_columns(SecurityChange, in_order, {})


def _check_types(subject: Subject, alike: Alike) -> None:
    """Values are stored as they come, so a format's int for a Decimal would go out as a number."""
    for key, cells in alike.columns.items():
        is_stated = key != "id" and not key.startswith(_ISSUER)
        if is_stated and not isinstance(cells[0], wanted := field_at(subject, key).type):
            raise TypeError(f"The format gave {cells[0]!r} for {key}, which is a {wanted}.")


def _sorting(keys: Sequence[int]) -> list[int]:
    """The indices that put them in order. Equals stay as they are."""
    return sorted(range(len(keys)), key=keys.__getitem__)


def _fields_as_json(alike: Alike, change: Change) -> Iterator[bytes]:
    """As `SecurityChange.fields` stores them. A template has a gap for each that varies."""
    fields, gaps = [], []
    for key, pair in change.differences.items():
        parts = [orjson.dumps(each) for each in public_name(key)]
        for value in pair:
            parts.append(b"%b" if alike.varies(value) else _as_json(value).replace(b"%", b"%%"))
            gaps += [_each_as_json(alike.cells(value))] if alike.varies(value) else []
        fields.append(b"[%b]" % b",".join(parts))
    template = b"[%b]" % b",".join(fields)
    rows = zip(*gaps, strict=True) if gaps else repeat((), len(alike.places))
    return (template % each for each in rows)


def _as_json(value: object) -> bytes:
    return orjson.dumps(as_text(value))


def _each_as_json(cells: Sequence[Any]) -> Iterator[bytes]:
    if isinstance(cells[0], str | date):
        return map(orjson.dumps, cells)
    return map({each: _as_json(each) for each in set(cells)}.__getitem__, cells)
