"""What each client is owed, and when (§4.2)."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta

from hub.basics.calendar import Calendar
from hub.billing.state import Contracts, FeedCursors
from hub.billing.tables import FeedPosition, ReferenceContract
from hub.calendars.state import Calendars
from hub.reference.state.master import Master
from hub.store.store import Store

# Edits made within this time go out in one file. A correction does not wait.
GATHERING = timedelta(minutes=1)


@dataclass(frozen=True, slots=True)
class Step:
    """From what some clients hold, if anything, to the data of a day."""

    held: tuple[date, int] | None
    day: date
    with_full: bool


def steps_owed(store: Store, strict: bool, gather: bool) -> dict[Step, list[ReferenceContract]]:
    """Each contract's next step. Clients that stand alike share one."""
    owed = defaultdict(list)
    for contract in store.memory[Contracts]:
        position = store.memory[FeedCursors].by_contract.get(contract.id)
        if step := _next_step(store, contract, position, strict, gather):
            owed[step].append(contract)
    return owed


def _next_step(
    store: Store,
    contract: ReferenceContract,
    position: FeedPosition | None,
    strict: bool,
    gather: bool,
) -> Step | None:
    today, master = store.today(), store.memory[Master]
    if position is None or (position.strict, position.suspensions) != (
        strict,
        len(contract.suspensions),
    ):
        return Step(None, today, with_full=True) if contract.is_served_on(today) else None
    held = (position.as_of, position.edition)
    # A month end that passed while the hub was down is still owed, under its own date.
    month_end = max(
        _month_end_after(store.memory[Calendars].trading, position.last_full_on), position.as_of
    )
    if month_end <= today and contract.is_served_on(month_end):
        return Step(held, month_end, with_full=True)
    if not contract.is_served_on(today):
        return None
    if position.as_of >= today:
        if position.edition == master.edition:
            return None
        is_fresh = store.now() < master.learnt_at(position.edition + 1) + GATHERING
        if gather and is_fresh and master.last_correction <= position.edition:
            return None
    return Step(held, max(today, position.as_of), with_full=False)


def _month_end_after(trading: Calendar, day: date) -> date:
    """The first day after this one that is the last trading day of its month."""
    return trading.last_of_month(trading.after(day))
