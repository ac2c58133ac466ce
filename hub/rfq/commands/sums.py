"""What is paid in a bond deal, with its accrued interest."""

from datetime import date
from decimal import Decimal

from hub.basics.money import EXACT, MAX_WHOLE_DIGITS, percent_of
from hub.bonds.queries import figures_of
from hub.bonds.rules.accrual import in_kopecks
from hub.rates.queries import exchange_rate
from hub.reference.state.master import Master
from hub.rfq.tables import RfqDeal
from hub.store.commands import CommandContext


def with_full_sum(context: CommandContext, deal: RfqDeal, settles_on: date) -> RfqDeal:
    """By the face value and the interest of the settlement date, and the exchange rate of today."""
    memory, terms = context.memory, [each.terms for each in deal.parties]
    (figures,) = figures_of(memory, memory[Master].edition, [deal.security_id], settles_on)
    if figures is None or figures.accrued_interest is None or figures.face_value is None:
        return deal
    accrued = in_kopecks(EXACT.multiply(figures.accrued_interest, deal.securities))
    faces = EXACT.multiply(figures.face_value, deal.securities)
    total = EXACT.add(percent_of(faces, terms[0].price or Decimal(0)), accrued)
    into = terms[0].settlement_currency or terms[1].settlement_currency or figures.currency
    rate = (
        exchange_rate(memory, figures.currency, into, context.today)
        if figures.currency and into
        else None
    )
    settled = None if rate is None else in_kopecks(EXACT.multiply(total, rate))
    if max(total, settled or 0, rate or 0) >= 10**MAX_WHOLE_DIGITS:
        return deal
    return deal.amended(
        settles_on=settles_on,
        accrued_interest=accrued,
        total_amount=total,
        exchange_rate=None if into == figures.currency else rate,
        settlement_amount=settled,
        assumed=figures.assumed,
    )
