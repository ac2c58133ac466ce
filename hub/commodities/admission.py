"""Each customer's conditions of admission to its auctions (§3.4.3 and §5.2)."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from hub.access.directory import Directory
from hub.access.ownership import get_organisation
from hub.access.vocabulary import Role
from hub.basics.errors import RuleViolation, blaming
from hub.basics.text import optional_text
from hub.commodities.tables import Admission
from hub.store.commands import Command, Work
from hub.store.memory import Appliers, Projection

MAX_CONDITIONS_LENGTH = 20_000


class Admissions(Projection):
    def __init__(self) -> None:
        self._by_customer: defaultdict[int, list[Admission]] = defaultdict(list)

    def appliers(self) -> Appliers:
        return {Admission: self._apply}

    def _apply(self, rows: Sequence[Admission]) -> None:
        for row in rows:
            self._by_customer[row.organisation_id].append(row)

    def of(self, customer_id: int, moment: datetime | None = None) -> Admission:
        """As they stood at a moment, or as they stand."""
        versions = reversed(self._by_customer.get(customer_id, ()))
        found = (each for each in versions if moment is None or each.recorded_at <= moment)
        return next(found, None) or Admission(organisation_id=customer_id)


@dataclass(frozen=True)
class SetAdmission(Command[Admission]):
    customer_id: int
    conditions: str | None
    bidders: tuple[int, ...] | None

    def decide(self, work: Work) -> Admission:
        if Role.COMMODITY_CUSTOMER not in get_organisation(work, self.customer_id).roles:
            raise RuleViolation("It is no COMMODITY_CUSTOMER.", "organisationId")
        for each in self.bidders or ():
            with blaming("bidderIds"):
                if Role.COMMODITY_BIDDER not in work.memory[Directory].get_organisation(each).roles:
                    raise RuleViolation(f"Organisation {each} is no COMMODITY_BIDDER.")
        return work.add(
            Admission(
                organisation_id=self.customer_id,
                conditions=optional_text(self.conditions, "conditions", MAX_CONDITIONS_LENGTH),
                bidders=None if self.bidders is None else sorted(set(self.bidders)),
            )
        )
