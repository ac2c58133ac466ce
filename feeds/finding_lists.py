"""A finding of the data-quality report, and a list of them that may be too long for memory."""

import tempfile
import threading
import weakref
from array import array
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date

import numpy
import orjson
from xxhash import xxh3_64_hexdigest

from hub.basics.vectors import sequence
from hub.reference.model.sources import Source
from hub.reference.queries.opinions import Opinion
from hub.reference.vocabulary import FindingKind

_KINDS = list(FindingKind)


@dataclass(frozen=True, slots=True)
class Finding:
    kind: FindingKind
    message: str
    security_id: int | None = None
    issuer_id: int | None = None
    other_id: int | None = None
    field: str | None = None
    venue: str | None = None
    # Strongest first.
    opinions: Sequence[Opinion] = ()
    file_name: str | None = None
    line: int | None = None
    suggestion_id: int | None = None
    # Tells apart two holds of the same file.
    hold: int | None = None

    @property
    def is_settled(self) -> bool:
        """Whether the operator has chosen among the sources, and none has spoken since."""
        if not self.opinions or self.opinions[0].source is not Source.OPERATOR:
            return False
        return all(each.since <= self.opinions[0].since for each in self.opinions)

    @property
    def id(self) -> str:
        """It lasts through a renaming or a pin, and until a file says something else.

        Dismissals are stored by it, so what goes into it must not change.
        """
        records = self.security_id, self.issuer_id, self.other_id, self.field, self.venue
        values = sorted(
            f"{each.source} {each.value}"
            for each in self.opinions
            if each.source is not Source.OPERATOR
        )
        of_a_file = self.file_name and (self.message, self.hold)
        return xxh3_64_hexdigest(orjson.dumps((self.kind, records, values, of_a_file)))


class FindingList:
    """They are in a temporary file. Memory has only where each is, and what picks it out."""

    def __init__(self, findings: Iterable[Finding]) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 (closed with the list)
        weakref.finalize(self, self._file.close)
        self._lock = threading.Lock()
        self._starts, self._kinds, self._security_ids = array("q", [0]), array("b"), array("i")
        self._ids, self._settled = array("Q"), array("b")
        for each in findings:
            self._starts.append(self._starts[-1] + self._file.write(orjson.dumps(each)))
            self._kinds.append(_KINDS.index(each.kind))
            self._security_ids.append(each.security_id or -1)
            self._ids.append(int(each.id, 16))
            self._settled.append(each.is_settled)

    def places(
        self,
        ids: Collection[str],
        are_wanted: bool,
        kind: FindingKind | None = None,
        security_id: int | None = None,
        settled: bool | None = None,
    ) -> Sequence[int]:
        """Of those that have these ids, or of all the others. None matches any."""
        numbers = numpy.array([int(each, 16) for each in ids], numpy.uint64)
        matches = numpy.isin(self._ids, numbers, invert=not are_wanted)
        if kind is not None:
            matches &= numpy.asarray(self._kinds) == _KINDS.index(kind)
        if security_id is not None:
            matches &= numpy.asarray(self._security_ids) == security_id
        if settled is not None:
            matches &= numpy.asarray(self._settled) == settled
        return sequence(numpy.flatnonzero(matches))

    def __getitem__(self, place: int) -> Finding:
        with self._lock:
            self._file.seek(start := self._starts[place])
            stored = orjson.loads(self._file.read(self._starts[place + 1] - start))
        opinions = [
            Opinion(Source(each["source"]), each["value"], date.fromisoformat(each["since"]))
            for each in stored["opinions"]
        ]
        return Finding(**stored | {"kind": FindingKind(stored["kind"]), "opinions": opinions})
