"""A part of the day, in the business zone."""

import re
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from hub.basics.calendar import DAY, midnight
from hub.basics.clock import business_date
from hub.basics.errors import InvalidInput, shown


@dataclass(frozen=True, slots=True)
class Hours:
    """From `opens` up to, but not including, `closes`. Both count from midnight."""

    opens: timedelta
    closes: timedelta

    @classmethod
    def parse(cls, text: str) -> "Hours":
        if found := re.fullmatch(r"([0-9]{1,2}):([0-5][0-9])[-–]([0-9]{1,2}):([0-5][0-9])", text):
            opens, closes = (
                timedelta(hours=int(found[n]), minutes=int(found[n + 1])) for n in (1, 3)
            )
            if opens < closes <= DAY:
                return cls(opens, closes)
        raise InvalidInput(f"{shown(text)} is not a part of one day, such as 09:30-19:00.")

    def __str__(self) -> str:
        minutes = (each // timedelta(minutes=1) for each in (self.opens, self.closes))
        return "–".join(f"{each // 60:02d}:{each % 60:02d}" for each in minutes)

    def __contains__(self, moment: datetime) -> bool:
        return self.opening(day := business_date(moment)) <= moment < self.closing(day)

    def opening(self, day: date) -> datetime:
        return midnight(day) + self.opens

    def closing(self, day: date) -> datetime:
        return midnight(day) + self.closes
