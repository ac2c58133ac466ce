"""Numbers, dates and flags as people type them. What could mean two things is refused."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from decimal import Decimal

from stdnum.ru import inn

from hub.basics.clock import YEARS, business_date
from hub.basics.errors import InvalidInput, shown
from hub.basics.identifiers import parse_inn
from hub.basics.money import parse_decimal

_GROUPED = {
    mark: re.compile(rf"[+-]?(\d*|[1-9]\d{{0,2}}([ '{other}]\d{{3}})+)(\{mark}\d*)?([eE]-\d+)?")
    for mark, other in (",.", ".,")
}
_ANY_DIGIT = str.maketrans("23456789", "1" * 8)
_SCIENTIFIC = re.compile(r"[+-]?[0-9](?:[.,]([0-9]+))?[eE]\+?([0-9]{1,4})")
_TIME = r"(?:[ T]\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AaPp][Mm])?)?"
_YEAR_FIRST = re.compile(
    rf"(\d{{4}})(?:([-./])(\d{{1,2}})\2(\d{{1,2}})|(\d\d)(\d\d)(?:\.0)?){_TIME}"
)
_YEAR_LAST = re.compile(rf"(\d{{1,2}})([-./])(\d{{1,2}})\2(\d{{4}}){_TIME}")
_ZONED = re.compile(r"\d{4}-\d\d-\d\d[ T][\d:.]+ ?(Z|[+-][\d:]+)")
_MONTH = r"(?P<month>[^\W\d]{3,9})\.?"
_NAMED = (
    re.compile(
        rf"(?P<day>\d{{1,2}})[-./ ]?{_MONTH}[-/, ]*(?P<year>\d{{4}})(?: ?г\.?| года)?{_TIME}"
    ),
    re.compile(rf"{_MONTH}[-/ ](?P<day>\d{{1,2}})[-/, ]+(?P<year>\d{{4}}){_TIME}"),
)
_MONTH_NAMES = (
    *("january января январь", "february февраля февраль", "march марта", "april апреля апрель"),
    *("may мая май", "june июня июнь", "july июля июль", "august августа"),
    *("september сентября сентябрь", "october октября октябрь", "november ноября ноябрь"),
    "december декабря декабрь",
)
# By any three or more of their first letters.
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
}
_EXCEL_SERIAL = re.compile(r"(\d{5})([.,]\d+)?")
_PLACEHOLDER = re.compile(r"[0\W]+|нет|б/н|отсутствует|(нет|не) [а-яё ]+", re.IGNORECASE)
UNCALCULATED = "#UNCALCULATED!"
_SPREADSHEET_ERROR = re.compile(r"#(N/A|Н/Д|[A-ZА-Я/0]+[!?]|##+)")
_KEEP_AS_TEXT = "Format the column as text, and export it again."
_EXCEL_EPOCH = date(1899, 12, 30)
_FLAGS = {
    **dict.fromkeys(("да", "yes", "y", "true", "истина", "1", "+"), True),
    **dict.fromkeys(("нет", "no", "n", "false", "ложь", "0"), False),
}


class Exact(str):
    """A cell that was stored as a number, so that its point can only be a decimal point."""

    __slots__ = ()


class Numbers:
    """Reads a file's numbers. Its other numbers say whether `1,000` is one or a thousand."""

    def __init__(self, cells: Iterable[str], usual_mark: str | None, by_hand: bool = False) -> None:
        # What a cell tells of the marks depends only on where it has digits, and which are zeros.
        shapes = {cell.translate(_ANY_DIGIT) for cell in cells}
        marks = {next(iter(r)) for shape in shapes if len(r := self._readings(shape)) == 1}
        self._mark = marks.pop() if len(marks) == 1 else None
        # With nothing to go by, the usual mark is a decimal mark. The other one stays in doubt.
        self._usual_mark = None if marks else usual_mark
        # An exchange keeps to its format, but a person's `1,500` may well be fifteen hundred.
        if by_hand and usual_mark == ",":
            self._usual_mark = None

    def parse(self, cell: str) -> Decimal:
        if isinstance(cell, Exact):
            return parse_decimal(cell)
        if _SCIENTIFIC.fullmatch(cell):
            return parse_decimal(written_out(cell))
        readings = self._readings(cell)
        if not readings:
            raise InvalidInput(f"{shown(cell)} is not a number.")
        if len(set(readings.values())) == 1:
            return parse_decimal(next(iter(readings.values())))
        usual = None if cell.endswith(",000") else self._usual_mark
        mark = self._mark or (usual if usual and usual in cell else None)
        if mark is None:
            raise InvalidInput(
                f"{shown(cell)} is ambiguous: its mark may set off decimals or thousands. "
                f"Write {cell}0 for the one, or {re.sub('[.,]', '', cell)} for the other."
            )
        return parse_decimal(readings[mark])

    @staticmethod
    def _readings(cell: str) -> dict[str, str]:
        """The plain number that the cell is, for each decimal mark with which it makes sense."""
        return {
            mark: re.sub(rf"[^\d{mark}eE+-]", "", cell).replace(mark, ".")
            for mark, pattern in _GROUPED.items()
            if cell.isascii() and pattern.fullmatch(cell) and cell.strip("+-.,")
        }


class Dates:
    """Reads a file's dates. Its other dates say whether `03/04/2021` is in March or in April."""

    def __init__(self, cells: Iterable[str], usual_order: bool | None = None) -> None:
        """`usual_order` is True where the publisher puts the day first."""
        slashed = [m for cell in cells if (m := _YEAR_LAST.fullmatch(cell)) and m[2] != "."]
        day_first = any(int(match[1]) > 12 for match in slashed)
        month_first = any(int(match[3]) > 12 for match in slashed)
        self._day_first = (
            day_first if day_first != month_first else None if day_first else usual_order
        )

    def parse(self, cell: str) -> date:
        with suppress(ValueError, OverflowError):
            day = self._read(cell)
            if day is not None and day.year in YEARS:
                return day
        raise InvalidInput(f"{shown(cell)} is not a date. Write it as DD.MM.YYYY or YYYY-MM-DD.")

    def _read(self, cell: str) -> date | None:
        if match := _YEAR_LAST.fullmatch(cell):
            first, second, year = int(match[1]), int(match[3]), int(match[4])
            day_first = True if match[2] == "." else self._order(cell, first, second)
            return date(year, second, first) if day_first else date(year, first, second)
        if match := _YEAR_FIRST.fullmatch(cell):
            return date(int(match[1]), int(match[3] or match[5]), int(match[4] or match[6]))
        if match := _EXCEL_SERIAL.fullmatch(cell):
            return _EXCEL_EPOCH + timedelta(days=int(match[1]))
        if _ZONED.fullmatch(cell):
            return _day_of(datetime.fromisoformat(re.sub(r" (?=Z|[+-])", "", cell)))
        match = _NAMED[0].fullmatch(cell) or _NAMED[1].fullmatch(cell)
        if match and (month := _MONTHS.get(match["month"].lower())):
            return date(int(match["year"]), month, int(match["day"]))
        return None

    def _order(self, cell: str, first: int, second: int) -> bool:
        if first > 12 or second > 12 or first == second:
            return second <= 12
        if self._day_first is None:
            raise InvalidInput(
                f"{shown(cell)} is ambiguous: the day or the month may come first. "
                "Write it as DD.MM.YYYY or YYYY-MM-DD."
            )
        return self._day_first


def _day_of(moment: datetime) -> date:
    """A day's first or last second in any zone means that day. Other moments are the hub's."""
    is_whole_day = moment.time().replace(microsecond=0) in (time.min, time(23, 59, 59))
    return moment.date() if is_whole_day else business_date(moment)


def parse_flag(cell: str) -> bool:
    if cell.lower() not in _FLAGS:
        raise InvalidInput(f"{shown(cell)} is neither yes nor no.")
    return _FLAGS[cell.lower()]


def parse_count(cell: str) -> int:
    if not (found := re.fullmatch(r"([0-9]{1,18})(?:[.,]0{1,2})?", cell)):
        raise InvalidInput(f"{shown(cell)} is not a whole number.")
    return int(found[1])


def is_placeholder(cell: str) -> bool:
    """Whether a cell for some number holds only zeros, or words that say there is none."""
    return _PLACEHOLDER.fullmatch(cell) is not None


def parse_inn_cell(cell: str) -> str | None:
    """An INN that a spreadsheet may have taken for a number."""
    if is_placeholder(cell):
        return None
    digits = re.sub(r"[.,]0+$", "", written_out(cell))
    return parse_inn(f"0{digits}" if inn.is_valid(f"0{digits}") else digits)


def written_out(cell: str) -> str:
    """A cell without its exponent, as long as its digits reach the units: `1.00025E+03` does."""
    found = _SCIENTIFIC.fullmatch(cell)
    if not found:
        return cell
    if len(found[1] or "") < int(found[2]):
        raise InvalidInput(
            f"{shown(cell)} has lost digits: a spreadsheet shortened it. {_KEEP_AS_TEXT}"
        )
    return f"{Decimal(cell.replace(',', '.')):f}"


def refuse_if_made_a_number(text: str) -> None:
    if _SCIENTIFIC.fullmatch(text):
        raise InvalidInput(
            f"{shown(text)} is text that a spreadsheet took for a number. {_KEEP_AS_TEXT}"
        )


def refuse_if_an_error(cell: str) -> None:
    if cell == UNCALCULATED:
        raise InvalidInput("Its formula has no value. Open the file in a spreadsheet, and save it.")
    if _SPREADSHEET_ERROR.fullmatch(cell):
        raise InvalidInput(f"{shown(cell)} is a spreadsheet's error, not a value. Mend the cell.")
