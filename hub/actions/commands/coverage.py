"""What a load said without adding a row: the versions that it repeated, and the dates it spanned.

A repeat adds no version, or a daily fetch would store every event each day. The load's coverage
lists the versions' numbers instead, in runs such as `1-40`.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from itertools import groupby

from sqlalchemy import Text, cast

from hub.actions.rules.tellings import Span
from hub.actions.tables import CorporateAction
from hub.actions.vocabulary import CorporateActionKind
from hub.reference.loading.history import empty_coverage
from hub.reference.tables import LoadCoverage
from hub.store.reader import Reader

_REPEATED, _SPANS = "repeated_actions", "spans_of_actions"
# A security's id, and a kind of its events.
Series = tuple[int, CorporateActionKind]


def coverage_of(
    load_id: int, repeated: Iterable[int], spans: Mapping[Series, Span]
) -> LoadCoverage:
    coverage, runs = empty_coverage(load_id), []
    for _, run in groupby(enumerate(sorted(repeated)), lambda each: each[1] - each[0]):
        numbers = [number for _, number in run]
        runs.append(f"{numbers[0]}-{numbers[-1]}")
    written = [" ".join(map(str, (*series, *span))) for series, span in spans.items()]
    own = {key: each for key, each in ((_REPEATED, runs), (_SPANS, written)) if each}
    return coverage.amended(fields=coverage.fields | own)


def loads_repeating(reader: Reader, versions: Sequence[CorporateAction]) -> dict[int, list[int]]:
    """The loads' ids, by the version's number. Reverted loads are among them."""
    columns = LoadCoverage.columns()
    is_later = columns.load_id > min(each.load_id or 0 for each in versions)
    rows = reader.rows(LoadCoverage, is_later, cast(columns.fields, Text).contains(_REPEATED))
    return repeats_in(rows, versions)


def repeats_in(
    coverage: Iterable[LoadCoverage], versions: Iterable[CorporateAction]
) -> dict[int, list[int]]:
    numbers = sorted(each.number for each in versions)
    found: defaultdict[int, list[int]] = defaultdict(list)
    for each in coverage:
        for run in each.fields.get(_REPEATED, ()):
            first, last = map(int, run.split("-"))
            for number in numbers[bisect_left(numbers, first) : bisect_right(numbers, last)]:
                found[number].append(each.load_id)
    return found


def spans_in(coverage: Iterable[LoadCoverage]) -> dict[Series, set[Span]]:
    found: defaultdict[Series, set[Span]] = defaultdict(set)
    for written in {span for each in coverage for span in each.fields.get(_SPANS, ())}:
        security_id, kind, first, last = written.split()
        span = date.fromisoformat(first), date.fromisoformat(last)
        found[int(security_id), CorporateActionKind(kind)].add(span)
    return found
