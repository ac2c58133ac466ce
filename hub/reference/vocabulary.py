"""The closed sets of words in which securities are described."""

from enum import StrEnum


class SecurityKind(StrEnum):
    """Kind of security."""

    SHARE = "SHARE"
    BOND = "BOND"
    UNIT = "UNIT"
    RECEIPT = "RECEIPT"
    OTHER = "OTHER"


class ListStatus(StrEnum):
    """A security's standing on a list."""

    NOT_LISTED = "NOT_LISTED"
    LISTED = "LISTED"
    EXCLUDED = "EXCLUDED"


class ListKind(StrEnum):
    """A venue's exchange and trading lists, and the collateral and clearing lists."""

    EXCHANGE = "EXCHANGE"
    TRADING = "TRADING"
    COLLATERAL = "COLLATERAL"
    CLEARING = "CLEARING"


class ListingLevel(StrEnum):
    """The two quotation lists, and the unquoted part of an exchange's list."""

    FIRST = "FIRST"
    SECOND = "SECOND"
    UNQUOTED = "UNQUOTED"


class FaceValueStatus(StrEnum):
    """Whether a security has a face value."""

    YES = "YES"
    NO = "NO"
    UNKNOWN = "UNKNOWN"


class ReceiptType(StrEnum):
    """American, global or Russian depositary receipt."""

    ADR = "ADR"
    GDR = "GDR"
    RDR = "RDR"


class Group(StrEnum):
    """Foreign (EQF) or Russian (EQR) on the home venue, or only cleared (OTC)."""

    EQF = "EQF"
    EQR = "EQR"
    OTC = "OTC"


class AssetType(StrEnum):
    """MFB30's division into equities (shares, receipts and units) and bonds."""

    EQUITIES = "EQUITIES"
    BOND = "BOND"


class Section(StrEnum):
    """An asset type and a group: the securities of one MFB30 file."""

    EQUITIES_EQF = "EQUITIES_EQF"
    EQUITIES_EQR = "EQUITIES_EQR"
    EQUITIES_OTC = "EQUITIES_OTC"
    BOND_EQF = "BOND_EQF"
    BOND_EQR = "BOND_EQR"
    BOND_OTC = "BOND_OTC"

    @property
    def group(self) -> Group:
        return Group(self.partition("_")[2])


SECTIONS = {(AssetType(each.partition("_")[0]), each.group): each for each in Section}


class Subject(StrEnum):
    SECURITY = "SECURITY"
    ISSUER = "ISSUER"


class DayCount(StrEnum):
    """How interest accrues. ACTUAL_PERIOD shares the coupon out over the days of its period.

    THIRTY_360 is the US bond basis, and THIRTY_E_360 the Eurobond basis.
    """

    ACTUAL_365 = "ACTUAL_365"
    ACTUAL_360 = "ACTUAL_360"
    ACTUAL_PERIOD = "ACTUAL_PERIOD"
    THIRTY_360 = "THIRTY_360"
    THIRTY_E_360 = "THIRTY_E_360"


class ChangeKind(StrEnum):
    """ADD: a record begins or joins a list. DELETE: it leaves a list. Else UPDATE."""

    ADD = "ADD"
    UPDATE = "UPDATE"
    DELETE = "DELETE"


class DecisionKind(StrEnum):
    """What the operator did."""

    CREATION = "CREATION"
    CHANGE = "CHANGE"
    CORRECTION = "CORRECTION"
    RELEASE = "RELEASE"
    INCLUSION = "INCLUSION"
    EXCLUSION = "EXCLUSION"
    MERGER = "MERGER"
    REVERSAL = "REVERSAL"


class SuggestionStatus(StrEnum):
    """What the operator has made of a suggestion."""

    OPEN = "OPEN"
    ACCEPTED = "ACCEPTED"
    REJECTED = "REJECTED"


class FindingKind(StrEnum):
    """What the data-quality report has found. A GAP shows that a CHANGE file was missed.

    ACCRUED_INTEREST is a source's own figure that the bond's day count does not give.
    """

    DISAGREEMENT = "DISAGREEMENT"
    MISSING_MANDATORY = "MISSING_MANDATORY"
    BAD_CHECK_DIGIT = "BAD_CHECK_DIGIT"
    REJECTED_ROW = "REJECTED_ROW"
    SUSPECTED_SUCCESSION = "SUSPECTED_SUCCESSION"
    SUSPECTED_DUPLICATE = "SUSPECTED_DUPLICATE"
    HELD_LOAD = "HELD_LOAD"
    GAP = "GAP"
    ACCRUED_INTEREST = "ACCRUED_INTEREST"


# A hub at home on one of these follows the Russian rulebooks from its first day.
RUSSIAN_VENUES = ("SPB", "MOEX")
# That category of share, as other markets' lists and the Russian ones have it.
PREFERRED = ("preferred", "привилегированная")
LEVEL_NAMES = {
    ListingLevel.FIRST: "Котировальный список первого уровня",
    ListingLevel.SECOND: "Котировальный список второго уровня",
    ListingLevel.UNQUOTED: "Некотировальная часть Списка",
}
