"""The quote board's closed sets of words. Clause numbers are those of its rules."""

from enum import StrEnum

from hub.access.vocabulary import Role

MIN_DELAY_MINUTES = 15  # 05.01 §14
MAX_INSTRUMENTS = 5000  # in one request
LIVE_ROLES = (Role.QUOTE_VIEWER, Role.QUOTE_MAKER)


class Subsystem(StrEnum):
    """Indicative quotes, or negotiation."""

    QUOTES = "QUOTES"
    NEGOTIATION = "NEGOTIATION"


class AccessMode(StrEnum):
    """The role QUOTE_VIEWER, QUOTE_MAKER or RFQ_TRADER. Individuals may only view."""

    VIEWING = "VIEWING"
    QUOTING = "QUOTING"
    NEGOTIATION = "NEGOTIATION"


class AccessAction(StrEnum):
    """What was done to a user's access."""

    GRANT = "GRANT"
    SUSPEND = "SUSPEND"
    RESUME = "RESUME"
    TERMINATE = "TERMINATE"


class AccessGround(StrEnum):
    """Why access is suspended or terminated (quote board rules, 02.03)."""

    APPLICATION = "APPLICATION"
    LIQUIDATION = "LIQUIDATION"
    LICENCES_REVOKED = "LICENCES_REVOKED"
    CONDITIONS_UNMET = "CONDITIONS_UNMET"
    TRADING_ADMISSION_LOST = "TRADING_ADMISSION_LOST"
    BREACH = "BREACH"
    REPEATED_BREACH = "REPEATED_BREACH"
    OTHER = "OTHER"


class BoardApplicationKind(StrEnum):
    """Access, its suspension or termination, or a change of the list."""

    ACCESS = "ACCESS"
    SUSPENSION = "SUSPENSION"
    TERMINATION = "TERMINATION"
    INCLUSION = "INCLUSION"
    EXCLUSION = "EXCLUSION"


class BoardApplicationStatus(StrEnum):
    """How far an application has got."""

    PENDING = "PENDING"
    AWAITING_DOCUMENTS = "AWAITING_DOCUMENTS"
    APPROVED = "APPROVED"
    REFUSED = "REFUSED"
    WITHDRAWN = "WITHDRAWN"


class InstrumentAction(StrEnum):
    """What was done to an instrument."""

    INCLUDE = "INCLUDE"
    CHANGE_CODE = "CHANGE_CODE"
    RESTRICT = "RESTRICT"
    LIFT_RESTRICTION = "LIFT_RESTRICTION"
    EXCLUDE = "EXCLUDE"


class ExclusionGround(StrEnum):
    """Why an instrument left the list (quote board rules, 03.02).

    RECORD_WITHDRAWN: its security's record was reverted, or merged into another instrument's.
    """

    REDEMPTION = "REDEMPTION"
    INVALID_ISSUE = "INVALID_ISSUE"
    LIQUIDATION = "LIQUIDATION"
    FUND_TERMINATION = "FUND_TERMINATION"
    LICENCE_REVOKED = "LICENCE_REVOKED"
    APPLICATION = "APPLICATION"
    EXPIRY = "EXPIRY"
    BANKRUPTCY = "BANKRUPTCY"
    OPERATOR = "OPERATOR"
    RECORD_WITHDRAWN = "RECORD_WITHDRAWN"


class PriceUnit(StrEnum):
    """US dollars or, for a bond, percent of face value without accrued interest."""

    USD = "USD"
    PERCENT = "PERCENT"


class QuoteAction(StrEnum):
    """What was done to a quote."""

    POST = "POST"
    AMEND = "AMEND"
    WITHDRAW = "WITHDRAW"
    LAPSE = "LAPSE"


class QuoteStatus(StrEnum):
    """A quote stands until it is withdrawn, or lapses at the close."""

    STANDING = "STANDING"
    WITHDRAWN = "WITHDRAWN"
    LAPSED = "LAPSED"


class WithdrawalCause(StrEnum):
    """Who, or what, withdrew a quote."""

    AUTHOR = "AUTHOR"
    OPERATOR = "OPERATOR"
    ACCESS_LOST = "ACCESS_LOST"
    INSTRUMENT_EXCLUDED = "INSTRUMENT_EXCLUDED"
    INSTRUMENT_RESTRICTED = "INSTRUMENT_RESTRICTED"


class BarInterval(StrEnum):
    """The length of a bar. Days are business days of the hub's zone."""

    MINUTE = "MINUTE"
    FIVE_MINUTES = "FIVE_MINUTES"
    FIFTEEN_MINUTES = "FIFTEEN_MINUTES"
    HOUR = "HOUR"
    DAY = "DAY"
