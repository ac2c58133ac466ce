"""Dates that a publisher wrote in full, and that a spreadsheet may have shortened since."""

import re
from collections.abc import Callable
from datetime import date

from hub.basics.errors import InvalidInput
from loaders.parsing.tabular.cells import Dates
from loaders.parsing.tabular.table import Table

_SHORT_YEAR = re.compile(r"(\d{1,2})([-./ ]) ?(\w{1,9})[-./ ]+(\d\d)")
# As POSIX has it.
_FIRST_OF_THE_1900S = 69


def with_short_years(parse: Callable[[str], date]) -> Callable[[str], date]:
    """Only for dates in the past. A maturity's century could be either."""

    def parse_any(cell: str) -> date:
        if found := _SHORT_YEAR.fullmatch(cell):
            day, mark, month, year = found.groups()
            century = 19 if int(year) >= _FIRST_OF_THE_1900S else 20
            cell = (mark if month.isdigit() else " ").join((day, month, f"{century}{year}"))
        return parse(cell)

    return parse_any


def date_in_caption(
    table: Table, pattern: str, given: date | None, day_first: bool | None = None
) -> date | None:
    """One that cannot be read is refused, or an old list would pass for today's."""
    if given or not (found := table.find_caption(pattern)):
        return None
    try:
        return with_short_years(Dates((), day_first).parse)(found[1])
    except InvalidInput as fault:
        raise InvalidInput(f"The file's own date: {fault.message} Or give --as-of.") from None
