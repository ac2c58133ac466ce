"""Admitting commodities and excluding them, each on three working days' notice (§2.13)."""

from dataclasses import dataclass
from datetime import date

from hub.basics.errors import Conflict, RuleViolation
from hub.basics.text import fold, optional_text, required_text
from hub.calendars.calendars import Calendars
from hub.commodities.state import Commodities, Schedule
from hub.commodities.tables import Commodity
from hub.commodities.vocabulary import CommodityAuctionStatus
from hub.notices.notices import NoticeTopic, publish
from hub.store.commands import Command, Work

WORKING_DAYS_OF_NOTICE = 3


def _after_notice(work: Work, wanted: date | None) -> date:
    earliest = work.memory[Calendars].working.after(work.today, WORKING_DAYS_OF_NOTICE)
    if wanted and wanted < earliest:
        raise RuleViolation(
            f"It needs three working days' notice (§2.13): give {earliest} or later.",
            "effectiveDate",
        )
    return wanted or earliest


def find_commodity(commodities: Commodities, name: str) -> Commodity | None:
    """The last that was admitted under that name."""
    return next(
        (each for each in reversed(commodities.latest.values()) if fold(each.name) == fold(name)),
        None,
    )


@dataclass(frozen=True)
class AdmitCommodity(Command[Commodity]):
    name: str
    description: str | None = None
    effective_on: date | None = None

    def decide(self, work: Work) -> Commodity:
        commodities, name = work.memory[Commodities], required_text(self.name, "name", 256)
        day, namesake = _after_notice(work, self.effective_on), find_commodity(commodities, name)
        if namesake and day < (namesake.excluded_on or date.max):
            raise Conflict(
                f"It is in the specification already, as commodity {namesake.id}.", "name"
            )
        publish(
            work,
            NoticeTopic.COMMODITIES,
            f"«{name}» is admitted to trading from {day}.",
            f"Товар «{name}» допускается к торгам с {day:%d.%m.%Y}.",
        )
        description = optional_text(self.description, "description", 4000)
        return work.add(
            Commodity(
                id=commodities.next_id(work), name=name, description=description, admitted_on=day
            )
        )


@dataclass(frozen=True)
class ExcludeCommodity(Command[Commodity]):
    commodity_id: int
    effective_on: date | None = None

    def decide(self, work: Work) -> Commodity:
        commodity, day = (
            work.memory[Commodities].get(self.commodity_id),
            _after_notice(work, self.effective_on),
        )
        if commodity.excluded_on:
            raise Conflict(f"It is excluded already, from {commodity.excluded_on}.", "id")
        for auction in work.memory[Schedule].pending.values():
            if auction.terms.commodity_id == commodity.id and auction.terms.date >= day:
                work.add(auction.amended(status=CommodityAuctionStatus.CANCELLED))
        name = commodity.name
        publish(
            work,
            NoticeTopic.COMMODITIES,
            f"«{name}» is excluded from trading from {day}.",
            f"Допуск товара «{name}» к торгам прекращается с {day:%d.%m.%Y}.",
        )
        return work.add(commodity.amended(excluded_on=day))
