"""A finding of the data-quality report, and a list of them that may be too long for memory."""

import tempfile
import threading
import weakref
from array import array
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

import orjson

from hub.reference.model.sources import Source
from hub.reference.vocabulary import FindingKind

_KINDS = list(FindingKind)


@dataclass(frozen=True, slots=True)
class Opinion:
    source: Source
    value: str
    since: date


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


class FindingList:
    """They are in a temporary file. Memory has only where each is, and what picks it out."""

    def __init__(self, findings: Iterable[Finding]) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 (closed with the list)
        weakref.finalize(self, self._file.close)
        self._lock = threading.Lock()
        self._starts, self._kinds, self._security_ids = array("q", [0]), array("b"), array("i")
        for each in findings:
            self._starts.append(self._starts[-1] + self._file.write(orjson.dumps(each)))
            self._kinds.append(_KINDS.index(each.kind))
            self._security_ids.append(each.security_id or 0)
        self.counts = Counter(map(_KINDS.__getitem__, self._kinds))

    def places(self, kind: FindingKind | None, security_id: int | None) -> Sequence[int]:
        """Of those that match. None matches any."""
        places: Sequence[int] = range(len(self._kinds))
        if security_id is not None:
            places = array("i", (n for n in places if self._security_ids[n] == security_id != 0))
        if kind is not None:
            number = _KINDS.index(kind)
            places = array("i", (n for n in places if self._kinds[n] == number))
        return places

    def __getitem__(self, place: int) -> Finding:
        with self._lock:
            self._file.seek(start := self._starts[place])
            stored = orjson.loads(self._file.read(self._starts[place + 1] - start))
        opinions = [
            Opinion(Source(each["source"]), each["value"], date.fromisoformat(each["since"]))
            for each in stored["opinions"]
        ]
        return Finding(**stored | {"kind": FindingKind(stored["kind"]), "opinions": opinions})
