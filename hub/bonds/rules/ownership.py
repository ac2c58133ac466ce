"""Whether a schedule that names no bond can be that of the bond it is loaded for."""

from collections.abc import Iterator

from hub.basics.errors import InvalidInput
from hub.basics.money import plain
from hub.reference.model.records import Security
from hub.reference.model.schedules import SAME_PAYMENT, Schedule


def check_is_own(schedule: Schedule, bond: Security | None) -> None:
    if bond and (differences := list(_differences(schedule, bond))):
        raise InvalidInput(
            f"This schedule does not fit {bond.isin}: {'; '.join(differences)}. "
            "Check the ISIN. If it is right, ask ISS for the column `isin`.",
            "security",
        )


def _differences(schedule: Schedule, bond: Security) -> Iterator[str]:
    currency, maturity, initial = (
        bond.face_value_currency,
        bond.maturity_date,
        bond.initial_face_value,
    )
    if currency and schedule.currency not in (None, currency):
        yield f"it pays {schedule.currency}, and the bond {currency}"
    if (
        initial
        and not schedule.is_summed
        and (principal := schedule.principal or initial) != initial
    ):
        yield f"its initial face value is {plain(principal)}, and the bond's {plain(initial)}"
    coupons = [each.day for each in schedule.coupons or ()]
    last = max([*coupons, *(each.day for each in schedule.repayments)], default=None)
    if maturity and last:
        is_late = last - maturity > SAME_PAYMENT
        if is_late or (maturity - last > SAME_PAYMENT and _is_to_the_end(schedule, bond)):
            yield f"it runs to {last}, and the bond matures on {maturity}"
    due = bond.next_coupon_date
    is_spanned = due and coupons and coupons[0] < due < coupons[-1]
    if due and is_spanned and all(abs(each - due) > SAME_PAYMENT for each in coupons):
        yield f"it lacks the bond's coupon of {due}"


def _is_to_the_end(schedule: Schedule, bond: Security) -> bool:
    """Without an initial face value it may only be cut off, unless one payment repays the bond."""
    if not schedule.ends_on:
        return False
    face_value = bond.initial_face_value or bond.face_value
    is_bullet = len(schedule.repayments) == 1 and schedule.principal == face_value
    return is_bullet or not schedule.is_summed
