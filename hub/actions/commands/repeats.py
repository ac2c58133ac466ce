"""Which versions of events a load only repeated.

A repeat adds no version, or a daily fetch would store every event each day. The load's coverage
lists the versions' numbers instead, in runs such as `1-40`.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import groupby

from sqlalchemy import Text, cast

from hub.actions.tables import CorporateAction
from hub.reference.loading.history import empty_coverage
from hub.reference.tables import LoadCoverage
from hub.store.reader import Reader

_KEY = "repeated_actions"


def coverage_of(load_id: int, repeated: Iterable[int]) -> LoadCoverage:
    coverage, runs = empty_coverage(load_id), []
    for _, run in groupby(enumerate(sorted(repeated)), lambda each: each[1] - each[0]):
        numbers = [number for _, number in run]
        runs.append(f"{numbers[0]}-{numbers[-1]}")
    return coverage.amended(fields=coverage.fields | {_KEY: runs}) if runs else coverage


def loads_repeating(reader: Reader, versions: Sequence[CorporateAction]) -> dict[int, list[int]]:
    """The loads' ids, by the version's number. Reverted loads are among them."""
    columns, numbers = LoadCoverage.columns(), sorted(each.number for each in versions)
    is_later = columns.load_id > min(each.load_id or 0 for each in versions)
    found: defaultdict[int, list[int]] = defaultdict(list)
    for coverage in reader.rows(LoadCoverage, is_later, cast(columns.fields, Text).contains(_KEY)):
        for run in coverage.fields.get(_KEY, ()):
            first, last = map(int, run.split("-"))
            for number in numbers[bisect_left(numbers, first) : bisect_right(numbers, last)]:
                found[number].append(coverage.load_id)
    return found
