"""Admitting commodities and excluding them, each on three working days' notice (§2.13)."""

from dataclasses import dataclass
from datetime import date

from hub.basics.errors import Conflict, RuleViolation
from hub.basics.text import fold, optional_text, required_text
from hub.calendars.state import Calendars
from hub.commodities.state import Commodities, Schedule
from hub.commodities.tables import Commodity
from hub.commodities.vocabulary import CommodityAuctionStatus
from hub.notices.commands import publish
from hub.notices.vocabulary import NoticeTopic
from hub.store.commands import Command, CommandContext

WORKING_DAYS_OF_NOTICE = 3


def _after_notice(context: CommandContext, wanted: date | None) -> date:
    earliest = context.memory[Calendars].working.after(context.today, WORKING_DAYS_OF_NOTICE)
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

    def decide(self, context: CommandContext) -> Commodity:
        commodities, name = context.memory[Commodities], required_text(self.name, "name", 256)
        day, namesake = _after_notice(context, self.effective_on), find_commodity(commodities, name)
        if namesake and day < (namesake.excluded_on or date.max):
            raise Conflict(
                f"It is in the specification already, as commodity {namesake.id}.", "name"
            )
        publish(
            context,
            NoticeTopic.COMMODITIES,
            f"«{name}» is admitted to trading from {day}.",
            f"Товар «{name}» допускается к торгам с {day:%d.%m.%Y}.",
        )
        description = optional_text(self.description, "description", 4000)
        return context.add(
            Commodity(
                id=commodities.next_id(context), name=name, description=description, admitted_on=day
            )
        )


@dataclass(frozen=True)
class ExcludeCommodity(Command[Commodity]):
    commodity_id: int
    effective_on: date | None = None

    def decide(self, context: CommandContext) -> Commodity:
        commodity, day = (
            context.memory[Commodities].get(self.commodity_id),
            _after_notice(context, self.effective_on),
        )
        if commodity.excluded_on:
            raise Conflict(f"It is excluded already, from {commodity.excluded_on}.", "id")
        for auction in context.memory[Schedule].pending.values():
            if auction.terms.commodity_id == commodity.id and auction.terms.date >= day:
                context.add(auction.amended(status=CommodityAuctionStatus.CANCELLED))
        name = commodity.name
        publish(
            context,
            NoticeTopic.COMMODITIES,
            f"«{name}» is excluded from trading from {day}.",
            f"Допуск товара «{name}» к торгам прекращается с {day:%d.%m.%Y}.",
        )
        return context.add(commodity.amended(excluded_on=day))
