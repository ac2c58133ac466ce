from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from hub.basics.text import optional_text
from hub.calendars.state import Calendars
from hub.calendars.tables import CalendarOverride
from hub.calendars.vocabulary import CalendarKind
from hub.store.commands import Command, CommandContext


@dataclass(frozen=True)
class OverrideDays(Command[int]):
    """Opens or closes days; None takes an override back. Answers how many overrides changed."""

    calendar: CalendarKind
    days: Mapping[date, bool | None]
    reason: str | None = None

    def decide(self, context: CommandContext) -> int:
        reason = optional_text(self.reason, "reason")
        standing = context.memory[Calendars].overrides
        changed = 0
        for day, is_open in sorted(self.days.items()):
            override = standing.get((self.calendar, day))
            if is_open != (override.is_open if override else None):
                context.add(
                    CalendarOverride(
                        calendar=self.calendar, day=day, is_open=is_open, reason=reason
                    )
                )
                changed += 1
        return changed
