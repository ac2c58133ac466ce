"""The words of bonds."""

from enum import StrEnum


class CashFlowKind(StrEnum):
    """An OFFER is a chance to sell the bond back to its issuer, and no payment by itself."""

    COUPON = "COUPON"
    REPAYMENT = "REPAYMENT"
    OFFER = "OFFER"


class Assumption(StrEnum):
    """What a figure may take for granted."""

    UNSET_COUPONS = "Coupons that are not set keep the last known rate."
    CONTINUED_COUPONS = "Coupons past the last known one are regular, and keep its rate."
    WHOLE_PERIOD = "The coupon is that of a whole period, so it accrues from before the stated one."
    NO_COUPONS = "Its venue shows no coupon, so it pays only its face value."
    REPAID_AT_MATURITY = "What is not known to be repaid sooner is repaid at maturity."
    OFFER_AT_PAR = "The offer, whose price is not known, is at par."
    PRESENT_FACE_VALUE = "Payments follow the present face value, with no further indexation."


class Unknown(StrEnum):
    """Why a figure is missing."""

    FACE_VALUE = "No source has given its face value."
    COUPON = "No source has given its coupon for that date."
    CONTRADICTION = "Its coupon does not fit its rate and its period."
    SHORT_PERIOD = "Its period is short, and no rate shows whether its coupon is a whole one."
    MATURED = "It has been repaid by that date."
    HORIZON = "It has neither a maturity nor an offer to reckon a yield to."
    YIELD = "The price or the yield is out of all proportion to its payments."
    EXCHANGE_RATE = "No exchange rate is in force on that date."
