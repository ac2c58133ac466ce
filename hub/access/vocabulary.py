"""What an organisation is, and what it may do."""

from enum import StrEnum


class Role(StrEnum):
    """What an organisation's keys may do. ADMIN may do everything."""

    ADMIN = "ADMIN"
    REFERENCE_READER = "REFERENCE_READER"
    QUOTE_VIEWER = "QUOTE_VIEWER"
    QUOTE_MAKER = "QUOTE_MAKER"
    RFQ_TRADER = "RFQ_TRADER"
    OTC_REPORTER = "OTC_REPORTER"
    DEPOSIT_ORGANISER = "DEPOSIT_ORGANISER"
    DEPOSIT_BIDDER = "DEPOSIT_BIDDER"
    COMMODITY_CUSTOMER = "COMMODITY_CUSTOMER"
    COMMODITY_BIDDER = "COMMODITY_BIDDER"


class LegalForm(StrEnum):
    """What an organisation is in law."""

    RUSSIAN_ENTITY = "RUSSIAN_ENTITY"
    FOREIGN_ENTITY = "FOREIGN_ENTITY"
    # Formed under Russian law, but neither a legal entity nor a person.
    OTHER_RUSSIAN = "OTHER_RUSSIAN"
    INDIVIDUAL = "INDIVIDUAL"
