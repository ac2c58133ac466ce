"""Russia's production calendar, in the XML that lists a year's exceptions."""

import re
from dataclasses import dataclass
from datetime import date

from hub.basics.calendar import days, is_statutory_working_day
from hub.basics.clock import YEARS
from hub.basics.errors import InvalidInput, shown
from hub.calendars.commands import OverrideDays
from hub.calendars.state import PUBLISHED, Calendars
from hub.calendars.vocabulary import CalendarKind
from hub.reference.loading.files import LoadReport
from hub.store.commands import Command, CommandContext
from loaders.declaring import ReadContext, XmlFormat
from loaders.parsing.xml import parse

_NAME = "CALENDAR"
# A day off, a shortened working day, and a worked weekend.
_IS_OPEN = {"1": False, "2": True, "3": True}


@dataclass(frozen=True)
class ApplyCalendar(Command[LoadReport]):
    year: int
    exceptions: dict[date, bool]

    def decide(self, context: CommandContext) -> LoadReport:
        calendars, overrides = context.memory[Calendars], dict[date, bool | None]()
        report = LoadReport(_NAME, date(self.year, 1, 1))
        for day in days(date(self.year, 1, 1), date(self.year, 12, 31)):
            is_open = self.exceptions.get(day, day.weekday() < 5)
            standing = calendars.overrides.get((CalendarKind.WORKING, day))
            if standing and standing.reason != PUBLISHED:
                if standing.is_open != is_open:
                    report.notes.append(f"{day} stays as the operator set it.")
            elif day in self.exceptions or is_open != is_statutory_working_day(day):
                overrides[day] = is_open
                report.added += standing is None
                report.unchanged += standing is not None and standing.is_open == is_open
            elif standing:
                overrides[day] = None
        report.changed = (
            OverrideDays(CalendarKind.WORKING, overrides, PUBLISHED).decide(context) - report.added
        )
        return report


def read(text: str, context: ReadContext) -> ApplyCalendar:
    root = parse(text)
    year = root.get("year", "").strip()
    if not re.fullmatch("[0-9]{4}", year) or int(year) not in YEARS:
        raise InvalidInput(f"The calendar's year is {shown(year)}.")
    if root.get("country", "ru").lower() != "ru":
        raise InvalidInput(f"The calendar is for {shown(root.get('country'))}, not for Russia.")
    exceptions: dict[date, bool] = {}
    for element in root.iterfind("days/day"):
        try:
            month, day_of_month = map(int, element.get("d", "").split("."))
            day, is_open = (
                date(int(year), month, day_of_month),
                _IS_OPEN[element.get("t", "").strip()],
            )
        except (ValueError, KeyError, OverflowError):
            raise InvalidInput(
                f'Line {element.sourceline}: a day is written d="MM.DD" t="1", "2" or "3".'
            ) from None
        if exceptions.setdefault(day, is_open) != is_open:
            raise InvalidInput(f"Line {element.sourceline}: {day} is given twice, and differently.")
    if not exceptions:
        raise InvalidInput("The calendar lists no days.")
    return ApplyCalendar(int(year), exceptions)


FORMATS = (
    XmlFormat(
        source=_NAME,
        command=ApplyCalendar,
        root="calendar",
        read=read,
        publisher="xmlcalendar.ru",
        gives="A year of Russia's working days. The operator's own overrides stay",
        published_at="xmlcalendar.ru",
    ),
)
