"""Which of a record's statements can still bear on its timeline from some date on.

A bond's face value may have been stated on a thousand days. The first of those statements and the
last give the same record from the last day on, so a new load reads only them.
"""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from functools import lru_cache

from hub.reference.model.fields import MERGED_INTO, SCHEDULE
from hub.reference.model.sources import Source
from hub.reference.model.statements import Statement, in_force, is_under_first_rules
from hub.reference.rules.schedules import replies_that_count
from hub.reference.vocabulary import ListStatus

# Rows are matched by every value that these have had, and a standing follows from all their turns.
_LASTING = {
    *("kind", "isin", "inn", "lei", "cik", "issuer_id", "maturity_date"),
    *("status", "included_on", "excluded_on", "traded", "main_board"),
}


def condensed(statements: Sequence[Statement], today: date) -> tuple[Sequence[Statement], date]:
    """Those to keep, and the date from which they serve in place of all.

    They give the same values from the day before, so a load for that date may replace a day's.
    """
    if len(statements) < 3 or is_under_first_rules(statements):
        return statements, date.min
    standing = in_force(statements)
    exact_from = max(
        (e.effective_on for e in standing if e.effective_on <= today), default=date.min
    )
    earlier = [each for each in standing if each.effective_on < exact_from]
    spent = set() if _may_have_dead_code(standing) else _spent(earlier)
    # That a merger was undone is remembered for good, and the last one tells the rules in use.
    markers = {each.number for each in statements if MERGED_INTO in each.values}
    wanted = {each.number for each in standing} - spent | markers | {statements[-1].number}
    kept = [e for e in statements if e.number in wanted or not markers.isdisjoint(e.withdraws)]
    return kept, exact_from if spent else date.min


def _spent(statements: Sequence[Statement]) -> set[int]:
    """Those that only replaced plain values, all of which have been replaced in their turn."""
    givers: dict[tuple[Source, str], Statement] = {}
    replacing = set()
    for each in statements:
        own = [(each.source, key) for key in each.values]
        if (
            each.source is not Source.OPERATOR
            and not each.released
            and _are_plain(tuple(each.values))
            and None not in each.values.values()
            and all(k in givers and givers[k].values.get(k[1]) is not None for k in own)
        ):
            replacing.add(each.number)
        givers |= dict.fromkeys([*own, *((each.source, key) for key in each.released)], each)
    return replacing - {each.number for each in (*givers.values(), *replies_that_count(statements))}


@lru_cache(maxsize=1024)
def _are_plain(keys: tuple[str, ...]) -> bool:
    is_noted = any(key.startswith("note.") for key in keys if key != SCHEDULE)
    return not is_noted and not any(key.rpartition(".")[2] in _LASTING for key in keys)


def _may_have_dead_code(statements: Sequence[Statement]) -> bool:
    """A source's values are then set aside as they stood on some day, whichever day that was."""
    said = defaultdict(set)
    for each in statements:
        for key, value in each.values.items():
            said[key].add(value)
    return any(
        ListStatus.NOT_LISTED in values and len(said.get(f"{key.partition('.')[0]}.symbol", ())) > 1
        for key, values in said.items()
        if key.endswith(".trading.status")
    )
