"""Each customer's conditions of admission to its auctions (§3.4.3 and §5.2)."""

from dataclasses import dataclass

from hub.access.rules.ownership import get_organisation
from hub.access.state import Directory
from hub.access.vocabulary import Role
from hub.basics.errors import RuleViolation, blaming
from hub.basics.text import optional_text
from hub.commodities.tables import Admission
from hub.store.commands import Command, CommandContext

MAX_CONDITIONS_LENGTH = 20_000


@dataclass(frozen=True)
class SetAdmission(Command[Admission]):
    customer_id: int
    conditions: str | None
    bidders: tuple[int, ...] | None

    def decide(self, context: CommandContext) -> Admission:
        if Role.COMMODITY_CUSTOMER not in get_organisation(context, self.customer_id).roles:
            raise RuleViolation("It is no COMMODITY_CUSTOMER.", "organisationId")
        for each in self.bidders or ():
            with blaming("bidderIds"):
                if (
                    Role.COMMODITY_BIDDER
                    not in context.memory[Directory].get_organisation(each).roles
                ):
                    raise RuleViolation(f"Organisation {each} is no COMMODITY_BIDDER.")
        return context.add(
            Admission(
                organisation_id=self.customer_id,
                conditions=optional_text(self.conditions, "conditions", MAX_CONDITIONS_LENGTH),
                bidders=None if self.bidders is None else sorted(set(self.bidders)),
            )
        )
