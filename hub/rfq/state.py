"""Negotiation's current state. Of requests and deals, only the open requests are in memory."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import func, select

from hub.access.state import Caller
from hub.rfq.rules import broken
from hub.rfq.tables import (
    CentrePrice,
    Representative,
    RfqAnnulment,
    RfqDeal,
    RfqRequest,
    RfqServices,
)
from hub.rfq.vocabulary import RepresentativeStatus as Status
from hub.rfq.vocabulary import RfqStatus
from hub.store.latest_rows import LatestRows
from hub.store.memory import Appliers, Projection
from hub.store.reader import Reader
from hub.store.stored_rows import StoredRows


class Requests(StoredRows[RfqRequest]):
    model, noun = RfqRequest, "request"


class OpenRequests(Projection):
    """Those that have not ended, oldest first."""

    def __init__(self) -> None:
        self.by_id: dict[int, RfqRequest] = {}
        self.last_id = 0

    def appliers(self) -> Appliers:
        return {RfqRequest: self._apply}

    def restore(self, reader: Reader) -> None:
        columns, stored = RfqRequest.columns(), Requests(reader)
        ended = select(columns.id).where(
            columns.status.in_([e for e in RfqStatus if not e.is_open])
        )
        self._apply(stored.where(columns.id.in_(select(columns.id).except_(ended))))
        self.last_id = stored.last_id()

    def _apply(self, rows: Sequence[RfqRequest]) -> None:
        for row in rows:
            self.by_id[row.id], self.last_id = row, max(self.last_id, row.id)
            if not row.status.is_open:
                del self.by_id[row.id]

    def is_due(self, now: datetime) -> bool:
        return any(
            (each.starts_at if each.status is RfqStatus.PENDING else each.ends_at) <= now
            for each in self.by_id.values()
        )


class Deals(StoredRows[RfqDeal]):
    model, noun = RfqDeal, "deal"


class Annulments(StoredRows[RfqAnnulment]):
    model, noun = RfqAnnulment, "annulment"


def is_known_to(request: RfqRequest, caller: Caller) -> bool:
    return (
        caller.may_act_for(request.organisation_id) or caller.organisation_id in request.recipients
    )


class Representatives(LatestRows[Representative]):
    model, noun = Representative, "representative"

    def of(self, user: int, *statuses: Status) -> list[Representative]:
        return [each for each in self if each.organisation_id == user and each.status in statuses]

    def signing_for(self, user: int, code: str | None) -> str:
        """A user with one representative need not name it."""
        codes = [each.code for each in self.of(user, Status.ACTIVE)]
        if not codes:
            advice = "Apply for one, and wait for the operator's decision"
            raise broken("representative", f"is mandatory, and you have none. {advice}")
        if code is None and len(codes) == 1:
            return codes[0]
        if code not in codes:
            raise broken("representative", f"must be one of yours, such as {codes[0]}")
        return code


class Services(Projection):
    def __init__(self) -> None:
        self._chosen: dict[int, RfqServices] = {}

    def appliers(self) -> Appliers:
        return {RfqServices: lambda rows: self._chosen.update((r.organisation_id, r) for r in rows)}

    def of(self, user: int) -> RfqServices:
        return self._chosen.get(user) or RfqServices(organisation_id=user)


class PriceCentre(Projection):
    def __init__(self) -> None:
        # By security.
        self.latest: dict[int, CentrePrice] = {}

    def appliers(self) -> Appliers:
        return {CentrePrice: lambda rows: self.latest.update((r.security_id, r) for r in rows)}

    def restore(self, reader: Reader) -> None:
        columns = CentrePrice.columns()
        last = select(func.max(columns.number)).group_by(columns.security_id)
        self.appliers()[CentrePrice](reader.rows(CentrePrice, columns.number.in_(last)))


@dataclass(eq=False)
class InterestLimits(Projection):
    """The operator's to set (04.02 §2 and §5.2). They are in memory so that commands reach them."""

    instruments: int
    addressees: int

    def appliers(self) -> Appliers:
        return {}
