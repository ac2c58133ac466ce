"""A load's new records. Each has one statement, and they are made a block at a time, by column."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from functools import partial
from itertools import filterfalse, groupby
from typing import Any, NamedTuple

import orjson
import pyarrow
from pyarrow import compute

from hub.basics.bulk import unpin_memory
from hub.basics.coded import Coded, Part, by_shape, coded_columns
from hub.basics.precedence import give_way, giving_way
from hub.basics.vectors import arrow, vector
from hub.reference.loading.files import OnProgress
from hub.reference.model.fields import (
    Values,
    as_text,
    decode,
    field_at,
    public_name,
    without_blanks,
)
from hub.reference.model.records import Issuer
from hub.reference.model.sources import Source
from hub.reference.model.statements import RULES_VERSION, Statement
from hub.reference.rules.changes import Change, changes_of
from hub.reference.rules.patterns import Alike, Patterns, take_one_by_one
from hub.reference.rules.spreading import Encode, Spread
from hub.reference.state.appending import json_cells
from hub.reference.state.blocks import Added, Head, number_of_block
from hub.reference.state.deriving import Deriving, head_of
from hub.reference.state.editions import NextEdition
from hub.reference.state.flat_records import KNOWN_FROM, flat
from hub.reference.state.holdings import Holdings
from hub.reference.state.master import Master
from hub.reference.state.mentions import mentions_by_column
from hub.reference.tables import SecurityChange, StoredStatement
from hub.reference.vocabulary import Subject
from hub.store.commands import CommandContext

_ISSUER = "issuer."
# Besides what is stated, a rule is given the record's id and the numbers of its statements.
_ID, _NUMBERS = "id", "numbers"
# No JSON has this byte.
_GAP = b"\0"

_OF_A_CHANGE: dict[str, Encode] = {
    "effective_on": partial(pyarrow.array, type=pyarrow.date32()),
    **dict.fromkeys(
        ("kind", "section", "former_section"), partial(pyarrow.array, type=pyarrow.string())
    ),
}


class _Outcome(NamedTuple):
    """What one statement comes to."""

    head: Head
    versions: list[Values]
    changes: list[Change]


_Outcomes = Sequence[tuple[Alike, _Outcome]]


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
        # By block, the ids and JSON of the issuers derived so far. As objects they would lie among
        # the securities' rows, and keep that memory from being given back.
        self._stored_issuers: dict[int, tuple[range, pyarrow.Array]] = {}
        # What to add to a record's id to get the number of its statement.
        self._offsets: dict[Subject, int] = {}
        # With the issuers as they will be, once those have been derived.
        self._holdings = Holdings()

    def state(self, subject: Subject, rows: dict[int, Values]) -> None:
        """Their ids run on in order. `derive` stores the statements, between its other writes."""
        self._rows[subject] = rows
        numbers = self._context.reserve(StoredStatement, len(rows))
        self._offsets[subject] = numbers.start - next(iter(rows), 0)

    def find_statement(self, subject: Subject, subject_id: int) -> Statement | None:
        row = self._rows[subject].get(subject_id)
        ids, cells = self._stored_issuers.get(number_of_block(subject_id), (range(0), ()))
        if subject is Subject.ISSUER and subject_id in ids:
            row = decode(subject, orjson.loads(cells[subject_id - ids.start].as_py()))
        return None if row is None else self._statement(subject, subject_id, without_blanks(row))

    def _statement(self, subject: Subject, subject_id: int, values: Values) -> Statement:
        number, now = self._offsets[subject] + subject_id, self._context.now
        return Statement(
            number, now, subject, subject_id, self._source, self._day, values, (), self._load_id
        )

    def derive(self, subject: Subject, deriving: Deriving, edition: NextEdition) -> None:
        """Issuers first. It uses up the rows."""
        rows, today = self._rows[subject], self._context.today
        issuers, done, count = partial(edition.timeline_after, Subject.ISSUER), 0, len(rows)

        def rule(values: Values) -> _Outcome:
            return self._outcome(subject, values, deriving.edition, issuers)

        for block, run in groupby(
            range(first := next(iter(rows), 0), first + count), number_of_block
        ):
            self._on_progress("Recording", done, count)
            done += len(ids := list(run))
            own = list(map(rows.pop, ids))
            cells = json_cells(list(map(without_blanks, giving_way(own))))
            self._store_statements(subject, ids, cells)
            if subject is Subject.ISSUER:
                self._stored_issuers[block] = range(ids[0], ids[-1] + 1), cells
            give_way()
            stated = coded_columns(by_shape(own), len(ids))
            _check_types(subject, stated)
            table = stated | self._numbering(subject, ids) | self._issuers_of(stated)
            give_way()
            outcomes = Patterns(rule, [self._day, today], table).apply()
            mentioned = list(mentions_by_column(subject, self._source, ids, stated))
            versions = self._held_versions(subject, outcomes, deriving)
            give_way()
            deriving.extend(subject, ids[0], Added(_heads(outcomes), versions, mentioned))
            give_way()
            self._log_changes(ids, outcomes)
            unpin_memory()
        if subject is Subject.ISSUER:
            self._holdings = deriving.unindexed_holdings()

    def _store_statements(self, subject: Subject, ids: Sequence[int], cells: pyarrow.Array) -> None:
        alike = {"subject": subject, "source": self._source, "effective_on": self._day}
        alike |= {"load_id": self._load_id, "decision_id": None, "cancels": None}
        alike |= {"released": b"[]", "withdraws": b"[]", "rules_version": RULES_VERSION}
        columns = {"subject_id": arrow(ids), "stated": cells}
        self._context.add_columns(StoredStatement, self._numbers(subject, ids), columns, alike)

    def _numbers(self, subject: Subject, ids: Sequence[int]) -> range:
        """Of their statements."""
        return range(first := self._offsets[subject] + ids[0], first + len(ids))

    def _numbering(self, subject: Subject, ids: Sequence[int]) -> dict[str, Coded]:
        codes, numbers = vector(range(1, len(ids) + 1)), zip(self._numbers(subject, ids))
        return {_ID: Coded(codes, [None, *ids]), _NUMBERS: Coded(codes, [None, *numbers])}

    def _issuers_of(self, securities: dict[str, Coded]) -> dict[str, Coded]:
        """Each one's issuer, as the security will hold it."""
        if (named := securities.get("issuer_id")) is None:
            return {}
        places = {issuer_id: place for place, issuer_id in enumerate(named.values) if place}
        issuers = coded_columns(self._lasting_versions(places), len(named.values))
        return {_ISSUER + key: column.taken(named.codes) for key, column in issuers.items()}

    def _lasting_versions(self, places: dict[int, int]) -> Iterator[Part]:
        """None of an issuer that has a later one: its securities are folded with its timeline."""
        for block, ids in self._holdings.by_block(Subject.ISSUER, sorted(places)):
            versions, since = block.versions, block.versions["since"]
            last_rows = zip(ids, block.rows_of_each(ids, date.max, block.edition), strict=True)
            rows = {places[n]: row for n, row in last_rows if row >= 0 and since[row] <= self._day}
            keys, wanted = (key for key in versions.arrays if key != KNOWN_FROM), [*rows.values()]
            yield list(rows), {key: versions[key].at(wanted) for key in keys}

    def _outcome(
        self,
        subject: Subject,
        given: Values,
        edition: int,
        issuers: Callable[[int], Sequence[Issuer]],
    ) -> _Outcome:
        values = {k: v for k, v in given.items() if not k.startswith(_ISSUER)}
        record_id, numbers = values.pop(_ID), values.pop(_NUMBERS)
        statements = [self._statement(subject, 0, values)]
        timeline: Sequence[Any]
        changes: list[Change] = []
        if subject is Subject.ISSUER:
            timeline = self._assembler.issuer(record_id, statements)
        else:
            its = {k.removeprefix(_ISSUER): v for k, v in given.items() if k.startswith(_ISSUER)}
            if "issuer_id" in values and not its:
                # The issuer's own dates come into it, and no pattern allows for those.
                take_one_by_one(record_id)
            timeline_of = (lambda _: [Issuer(**its)]) if its else issuers
            timeline = self._assembler.security(record_id, statements, timeline_of)
            changes = list(changes_of((), timeline, date.min))
        begins_on = timeline[0].since if timeline else None
        head = head_of(statements, begins_on, edition, self._context.today, None)
        head = head._replace(kept=numbers, schedule=numbers if head.schedule else ())
        return _Outcome(head, list(map(flat, timeline)), changes)

    def _held_versions(
        self, subject: Subject, outcomes: _Outcomes, deriving: Deriving
    ) -> dict[str, pyarrow.DictionaryArray]:
        """Those that have ended by today go to the archive instead."""
        alikes, held = [], []
        for alike, (head, timeline, _) in outcomes:
            for index, version in enumerate(timeline, 1):
                version[KNOWN_FROM] = head.edition
                if index < len(timeline) and timeline[index]["since"] <= self._context.today:
                    rows = zip(*map(alike.cells, version.values()), strict=True)
                    deriving.archive(subject, [dict(zip(version, e, strict=True)) for e in rows])
                else:
                    alikes.append(alike)
                    held.append(version)
        return Spread(alikes).columns(held, json_cells)

    def _log_changes(self, ids: Sequence[int], outcomes: _Outcomes) -> None:
        made = [(alike, change) for alike, outcome in outcomes for change in outcome.changes]
        if not made:
            return
        spread = Spread([alike for alike, _ in made])
        columns = {
            name: spread.column([getattr(change, name) for _, change in made], encode)
            for name, encode in _OF_A_CHANGE.items()
        }
        columns["security_id"] = arrow(vector(ids)[spread.places])
        columns["fields"] = spread.filled([_fields_template(*each) for each in made], _as_texts)
        numbers = self._context.reserve(SecurityChange, len(spread.places))
        self._context.add_columns(SecurityChange, numbers, columns, {})


def _check_types(subject: Subject, stated: dict[str, Coded]) -> None:
    """Values are stored as they come, so a format's int for a Decimal would go out as a number."""
    for key, column in stated.items():
        wanted = field_at(subject, key).type
        for value in filterfalse(wanted.__instancecheck__, column.values[1:]):
            raise TypeError(f"The format gave {value!r} for {key}, which is a {wanted}.")


def _heads(outcomes: _Outcomes) -> dict[str, pyarrow.DictionaryArray]:
    spread = Spread([alike for alike, _ in outcomes])
    return spread.columns([outcome.head._asdict() for _, outcome in outcomes], json_cells)


def _fields_template(alike: Alike, change: Change) -> tuple[list[bytes], list[Any]]:
    """As `SecurityChange.fields` stores them: some JSON, with a gap for each value that varies."""
    fields, varying = [], []
    for key, pair in change.differences.items():
        parts = [orjson.dumps(each) for each in public_name(key)]
        for value in pair:
            varying += [value] if (varies := alike.source_of(value)) else []
            parts.append(_GAP if varies else orjson.dumps(as_text(value)))
        fields.append(b"[%b]" % b",".join(parts))
    return (b"[%b]" % b",".join(fields)).split(_GAP), varying


def _as_texts(values: Sequence[Any]) -> pyarrow.Array:
    """They are of one type, or None, which gives a null."""
    is_text_in_json = isinstance(values[-1], str | date)
    encoded = json_cells(values if is_text_in_json else list(map(as_text, values)))
    return compute.if_else(compute.equal(encoded, b"null"), None, encoded)
