"""The closed sets of words in which securities are described."""

from enum import StrEnum


class SecurityKind(StrEnum):
    SHARE = "SHARE"
    BOND = "BOND"
    UNIT = "UNIT"
    RECEIPT = "RECEIPT"
    OTHER = "OTHER"


class ListStatus(StrEnum):
    NOT_LISTED = "NOT_LISTED"
    LISTED = "LISTED"
    EXCLUDED = "EXCLUDED"


class ListKind(StrEnum):
    EXCHANGE = "EXCHANGE"
    TRADING = "TRADING"
    COLLATERAL = "COLLATERAL"
    CLEARING = "CLEARING"


class ListingLevel(StrEnum):
    FIRST = "FIRST"
    SECOND = "SECOND"
    UNQUOTED = "UNQUOTED"


class FaceValueStatus(StrEnum):
    YES = "YES"
    NO = "NO"
    UNKNOWN = "UNKNOWN"


class ReceiptType(StrEnum):
    ADR = "ADR"
    GDR = "GDR"
    RDR = "RDR"


class Group(StrEnum):
    EQF = "EQF"
    EQR = "EQR"
    OTC = "OTC"


class AssetType(StrEnum):
    EQUITIES = "EQUITIES"
    BOND = "BOND"


class Subject(StrEnum):
    SECURITY = "SECURITY"
    ISSUER = "ISSUER"


class ChangeKind(StrEnum):
    ADD = "ADD"
    UPDATE = "UPDATE"
    DELETE = "DELETE"


class DecisionKind(StrEnum):
    CREATION = "CREATION"
    CHANGE = "CHANGE"
    CORRECTION = "CORRECTION"
    RELEASE = "RELEASE"
    INCLUSION = "INCLUSION"
    EXCLUSION = "EXCLUSION"


LEVEL_NAMES = {
    ListingLevel.FIRST: "Котировальный список первого уровня",
    ListingLevel.SECOND: "Котировальный список второго уровня",
    ListingLevel.UNQUOTED: "Некотировальная часть Списка",
}
