"""Which rows of a file must be read: those that are new, and the known ones that they bear on."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from operator import attrgetter

import pyarrow
from pyarrow import compute

from hub.basics.vectors import arrow
from hub.reference.commands.draft import Draft
from hub.reference.loading.files import Entry, SourceFile
from hub.reference.loading.history import PassedOver
from hub.reference.loading.known_rows import KnownRows
from hub.reference.loading.named_records import issuers_named, securities_named
from hub.reference.model.statements import issuers_in
from hub.reference.state.columns import within
from hub.reference.vocabulary import Subject


class Sifting:
    """Afterwards `entries` are the rows that were read, and `passed_over` tells of the rest."""

    def __init__(self, file: SourceFile, known: KnownRows | None, draft: Draft) -> None:
        self._file, self._draft = file, draft
        # By its security's id, each row that is passed over, as its place in `_rows`.
        self.passed_over: dict[int, int] = {}
        self._shapes = known.shapes if known else []
        if known and known.table.num_rows and file.unread:
            self._sift(file.unread.digests(), known.table)
        else:
            file.read_rest()
        file.unread = None
        self.entries = file.take_entries()
        self.shapes = list(self._by_shape())

    def _by_shape(self) -> Iterator[PassedOver]:
        if not self.passed_over:
            return
        rows = self._rows.take(arrow(self.passed_over.values()))
        for number in compute.unique(rows["shape"]):
            alike = rows.filter(compute.equal(rows["shape"], number))
            issuer_ids = filter(None, compute.unique(alike["issuer_id"]).to_pylist())
            yield self._shapes[number.as_py()], alike["security_id"].to_pylist(), list(issuer_ids)

    def _sift(self, digests: pyarrow.Array, known: pyarrow.Table) -> None:
        places = compute.index_in(digests, known["digest"].combine_chunks())
        # A row that the file has twice is to be rejected as a repeat.
        counts = compute.value_counts(places.drop_null())
        repeated = counts.field("values").filter(compute.greater(counts.field("counts"), 1))
        is_known = compute.and_not(places.is_valid(), compute.is_in(places, repeated))
        self._indices = compute.indices_nonzero(is_known)
        self._rows = known.take(places.filter(is_known)).combine_chunks()
        ids = self._rows["security_id"].to_pylist()
        self.passed_over = dict(zip(ids, range(len(ids)), strict=True))
        self._represented: set[int] = set()
        unread = compute.indices_nonzero(compute.invert(is_known)).to_pylist()
        while unread:
            places = list(map(self.passed_over.pop, self._borne_on(self._read(unread))))
            unread = sorted(self._indices.take(arrow(places)).to_pylist())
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
        named_alone, in_doubt = set[int](), set[int]()
        for entry, security_ids in zip(entries, named, strict=True):
            issuer_ids = issuers_named(self._draft, entry) | self._issuers_of(security_ids)
            (in_doubt if len(issuer_ids) > 1 else named_alone).update(issuer_ids)
        found = {n for each in named for n in each if n in self.passed_over}
        # An issuer's known rows all say the same of it, so one can stand for them.
        for issuer_id, ids in self._securities_of(in_doubt | named_alone - self._represented):
            found.update(ids if issuer_id in in_doubt else ids[:1])
        self._represented |= named_alone
        return found

    def _issuers_of(self, security_ids: Iterable[int]) -> set[int]:
        statements = (
            s for n in security_ids for s in self._draft.known_statements(Subject.SECURITY, n)
        )
        return issuers_in(statements)

    def _securities_of(self, issuer_ids: set[int]) -> Iterable[tuple[int, list[int]]]:
        rows = within(self._rows, "issuer_id", arrow(issuer_ids))
        found = defaultdict(list)
        pairs = zip(rows["issuer_id"].to_pylist(), rows["security_id"].to_pylist(), strict=True)
        for issuer_id, security_id in pairs:
            if security_id in self.passed_over:
                found[issuer_id].append(security_id)
        return found.items()
