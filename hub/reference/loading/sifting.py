"""Which rows of a file must be read: those that are new, and the known ones that they bear on."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from operator import attrgetter

import numpy
import pyarrow
from pyarrow import compute

from hub.basics.vectors import IdSet
from hub.reference.commands.draft import Draft
from hub.reference.loading.files import Entry, SourceFile
from hub.reference.loading.history import PassedOver
from hub.reference.loading.known_rows import KnownRows, Shape
from hub.reference.loading.named_records import issuers_named, securities_named
from hub.reference.model.fields import SOURCE_KEY, Values
from hub.reference.model.statements import issuers_in, values_of_source
from hub.reference.vocabulary import Subject


class Sifting:
    """Afterwards `entries` are the rows that were read, and `passed_over` tells of the rest."""

    def __init__(self, file: SourceFile, known: KnownRows | None, draft: Draft) -> None:
        self._file, self._draft = file, draft
        # The securities of the rows that are passed over.
        self.passed_over = IdSet()
        self._shapes = known.shapes if known else []
        if known and known.table.num_rows and file.unread:
            self._sift(file.unread.digests(), known.table)
        else:
            file.read_rest()
        file.drop_unread()
        self.entries = file.take_entries()
        self.shapes = list(self._by_shape())

    def _by_shape(self) -> Iterator[PassedOver]:
        if not self.passed_over:
            return
        is_passed_over = self.passed_over.has(self._security_ids)
        for number in numpy.flatnonzero(numpy.bincount(self._shape_numbers[is_passed_over])):
            alike = is_passed_over & (self._shape_numbers == number)
            yield self._shapes[number], self._security_ids[alike], self._issuer_ids[alike]

    def _sift(self, digests: pyarrow.Array, known: pyarrow.Table) -> None:
        found = compute.index_in(digests, known["digest"].combine_chunks())
        places = found.fill_null(known.num_rows).to_numpy()
        # A row that the file has twice is to be rejected as a repeat.
        is_known = (places < known.num_rows) & (numpy.bincount(places)[places] == 1)
        indices = numpy.flatnonzero(is_known)
        self._security_ids, self._issuer_ids, self._shape_numbers = (
            known[name].to_numpy()[places[indices]]
            for name in ("security_id", "issuer_id", "shape")
        )
        self.passed_over = IdSet(self._security_ids)
        self._represented: set[int] = set()
        unread = numpy.flatnonzero(~is_known).tolist()
        while unread:
            self.passed_over.discard(borne_on := self._borne_on(self._read(unread)))
            unread = indices[IdSet(borne_on).has(self._security_ids)].tolist()
        self._file.entries.sort(key=attrgetter("line"))

    def _read(self, indices: Sequence[int]) -> Sequence[Entry]:
        assert self._file.unread is not None
        count = len(self._file.entries)
        self._file.unread.read(indices)
        return self._file.entries[count:]

    def _borne_on(self, entries: Sequence[Entry]) -> set[int]:
        """The securities passed over so far, whose rows count in matching these."""
        if not self.passed_over:
            return set()
        named = [securities_named(self._draft, entry) for entry in entries]
        self._draft.recall(Subject.SECURITY, (n for each in named for n in each))
        named_alone, in_doubt = defaultdict[int, list[tuple[Entry, set[int]]]](list), set[int]()
        for entry, security_ids in zip(entries, named, strict=True):
            issuer_ids = issuers_named(self._draft, entry) | self._issuers_of(security_ids)
            if len(issuer_ids) == 1:
                named_alone[issuer_ids.pop()].append((entry, security_ids))
            else:
                in_doubt |= issuer_ids
        found = {n for each in named for n in each if n in self.passed_over}
        for issuer_id, rows in self._rows_of(in_doubt | named_alone.keys() - self._represented):
            # An issuer's known rows all say the same of it, so one can stand for them.
            first, shape = rows[0]
            if issuer_id in in_doubt:
                found.update(security_id for security_id, _ in rows)
            elif not all(self._keeps_issuer(*e, issuer_id, shape) for e in named_alone[issuer_id]):
                found.add(first)
                self._represented.add(issuer_id)
        return found

    def _keeps_issuer(
        self, entry: Entry, security_ids: set[int], issuer_id: int, shape: Shape
    ) -> bool:
        """Whether it is plainly that issuer's security, and says of it what the known rows do."""
        said = ({SOURCE_KEY: entry.issuer_key} if entry.issuer_key else {}) | entry.issuer
        if len(security_ids) > 1 or tuple(said) != shape.issuer_keys:
            return False
        identity = {
            "isin": entry.security.get("isin"),
            SOURCE_KEY: entry.key,
            "issuer_id": issuer_id,
        }
        return (
            bool(identity["isin"] and security_ids and said.get("full_name"))
            and self._was_stated(Subject.SECURITY, min(security_ids), identity)
            and self._was_stated(Subject.ISSUER, issuer_id, said)
        )

    def _was_stated(self, subject: Subject, subject_id: int, values: Values) -> bool:
        statements = self._draft.known_statements(subject, subject_id)
        stated = values_of_source(statements, self._draft.source, date.max)
        return all(stated.get(key) == value for key, value in values.items())

    def _issuers_of(self, security_ids: Iterable[int]) -> set[int]:
        statements = (
            s for n in security_ids for s in self._draft.known_statements(Subject.SECURITY, n)
        )
        return issuers_in(statements)

    def _rows_of(self, issuer_ids: set[int]) -> Iterable[tuple[int, list[tuple[int, Shape]]]]:
        """For each issuer, the security and the shape of each row that is still passed over."""
        wanted = IdSet(issuer_ids).has(self._issuer_ids) & self.passed_over.has(self._security_ids)
        found = defaultdict(list)
        columns = self._issuer_ids, self._security_ids, self._shape_numbers
        for issuer_id, security_id, number in zip(
            *(e[wanted].tolist() for e in columns), strict=True
        ):
            found[issuer_id].append((security_id, self._shapes[number]))
        return found.items()
