"""A FULL report of any size. Its securities wait in a temporary file until they are in order."""

import tempfile
import weakref
from array import array
from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial
from itertools import groupby
from operator import itemgetter

import pyarrow

from feeds.mfb30 import xml
from feeds.mfb30.contents import Entry, issuer_versions, reported_entries
from feeds.mfb30.files import ReportFile
from hub.basics.precedence import give_way
from hub.basics.vectors import arrow
from hub.layouts.mfb30 import security_type
from hub.reference.model.records import Issuer
from hub.reference.queries.snapshot import Snapshot
from hub.reference.vocabulary import Section, SecurityKind

_COLUMNS = ("issuer_id", "type", "start", "length", "issuer_since", "first_day")
_TYPES = sorted(SecurityKind)
_ROWS_AT_A_TIME = 10_000


def full_files(
    snapshot: Snapshot, strict: bool = False, as_delivered: bool = False
) -> list[ReportFile]:
    spool = _Spool(snapshot)
    for section, entry in reported_entries(snapshot, strict, as_delivered):
        give_way()
        spool.add(section, entry)
    return [
        ReportFile(section, "FULL", snapshot.as_of, partial(spool.issuers, section))
        for section in sorted(spool.places)
    ]


class _Spool:
    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot, self._size = snapshot, 0
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 (closed with the last of its files)
        weakref.finalize(self, self._file.close)
        self.places: dict[Section, list[array[int]]] = {}

    def add(self, section: Section, entry: Entry) -> None:
        security, written = entry.security, xml.security(entry, None).encode()
        issuer_since = security.issuer.since.toordinal() if security.issuer else 0
        place = (
            *(
                security.issuer_id or 0,
                _TYPES.index(security_type(security)),
                self._size,
                len(written),
            ),
            *(issuer_since, entry.versions[-1].since.toordinal()),
        )
        columns = self.places.get(section) or self.places.setdefault(
            section, [array("q") for _ in place]
        )
        for column, cell in zip(columns, place, strict=True):
            column.append(cell)
        self._size += self._file.write(written)

    def issuers(self, section: Section) -> Iterator[xml.IssuerPart]:
        columns = [arrow(memoryview(each), "int64") for each in self.places[section]]
        table = pyarrow.table(columns, list(_COLUMNS))
        families = table.group_by("issuer_id", use_threads=False)
        days = families.aggregate([("issuer_since", "max"), ("first_day", "min")]).sort_by(
            "issuer_id"
        )
        issuers = _rows(days, "issuer_id", "issuer_since_max", "first_day_min")
        versions = self._snapshot.master.archive.map(self._versions, issuers)
        in_order = table.sort_by([(name, "ascending") for name in _COLUMNS[:3]])
        securities = groupby(_rows(in_order, *_COLUMNS[:4]), itemgetter(0))
        for own, (_, places) in zip(versions, securities, strict=True):
            yield xml.IssuerPart(
                own, {}, ((_TYPES[kind], self._read(*at)) for _, kind, *at in places)
            )

    def _versions(self, family: tuple[int, ...]) -> Sequence[Issuer]:
        issuer_id, since, first_day = family
        described_on = date.fromordinal(since) if since else None
        return issuer_versions(self._snapshot, issuer_id, described_on, date.fromordinal(first_day))

    def _read(self, start: int, length: int) -> str:
        self._file.seek(start)
        return self._file.read(length).decode()


def _rows(table: pyarrow.Table, *names: str) -> Iterator[tuple[int, ...]]:
    for batch in table.to_batches(_ROWS_AT_A_TIME):
        yield from zip(*(batch[name].to_pylist() for name in names), strict=True)
