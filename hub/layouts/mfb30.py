"""MFB30's fields, listed once and in the order of the rulebook's table."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from operator import attrgetter
from typing import Any

from hub.basics.money import currency_digits, plain, rounded
from hub.layouts import mfb30_applicability
from hub.reference.model.records import Security
from hub.reference.vocabulary import LEVEL_NAMES, Group, SecurityKind

REPORT_VERSION = "3"
SECTION_NAMES = {
    Group.EQF: "Иностранные ценные бумаги",
    Group.EQR: "Российские ценные бумаги",
    Group.OTC: "Внебиржевые ценные бумаги",
}
TYPE_NAMES = {
    SecurityKind.SHARE: "акции",
    SecurityKind.RECEIPT: "депозитарные расписки",
    SecurityKind.UNIT: "инвестиционные паи",
    SecurityKind.BOND: "облигации",
}
# Those marked M that a record can lack.
_MANDATORY = {
    *("IssuerFullName", "SecurityFullType", "Symbol", "SecurityISIN", "RegulatorClass"),
    *(
        "RegulatorClassName",
        "Qualified",
        "UnderlyingIssuerFullName",
        "MaturityDate",
        "LongShortTerm",
    ),
}


@dataclass(frozen=True)
class Field:
    name: str
    # An attribute of the record. With several, the first that has a value counts.
    paths: str
    render: Callable[[Any], str] = str
    # Whether a record may have it. For any other the specification says to leave it empty.
    only: Callable[[Any], bool] | None = None

    @property
    def stated_as(self) -> str:
        """The attribute under which a source gives the value."""
        return self.paths.removeprefix("prescribed_type ").split()[0]

    @cached_property
    def _readers(self) -> list[Callable[[object], Any]]:
        return [attrgetter(path) for path in self.paths.split()]

    def text(self, record: object) -> str:
        """Empty where the value is unknown, or the record is None."""
        if record is not None:
            for read in self._readers:
                if (value := read(record)) is not None:
                    return self.render(value) if not self.only or self.only(record) else ""
        return ""


@dataclass(frozen=True)
class Block:
    tag: str
    # Left out when unknown.
    attributes: tuple[Field, ...] = ()
    # The table's `+` fields: always present, each with its Value and EffectiveDate.
    elements: tuple[Field, ...] = ()

    @cached_property
    def mandatory(self) -> list[Field]:
        return [field for field in self.elements if field.name in _MANDATORY]

    def values(self, record: object) -> dict[str, str]:
        return {field.name: field.text(record) for field in (*self.attributes, *self.elements)}


def security_type(security: Security) -> SecurityKind:
    """The report counts the shares of an investment fund as units."""
    is_fund_share = security.kind is SecurityKind.SHARE and security.fund_share
    return SecurityKind.UNIT if is_fund_share else security.kind


def _face_value(value: Decimal) -> str:
    return plain(rounded(value, 8))


def _whole(value: Decimal) -> str:
    return plain(rounded(value, 0))


ISSUER = Block(
    "ISSUER",
    (Field("IssuerID", "id"),),
    (
        Field("IssuerName", "short_name full_name"),
        Field("IssuerFullName", "full_name"),
        Field("IssuerTaxNumber", "tax_number", only=mfb30_applicability.foreign),
        Field("IssuerINN", "inn", only=mfb30_applicability.maybe_russian),
        Field("KPP", "kpp", only=mfb30_applicability.maybe_russian),
        Field("OGRN", "ogrn", only=mfb30_applicability.maybe_russian),
        Field("IssuerCountry", "country"),
        Field("IssuerAddress", "address"),
        Field("IssuerAddressCity", "city"),
        Field("NonResidentEconomicsSectorCode1", "sector_code1", only=mfb30_applicability.foreign),
        Field(
            "NonResidentEconomicsSectorCode1Name", "sector_name1", only=mfb30_applicability.foreign
        ),
        Field("NonResidentEconomicsSectorCode2", "sector_code2", only=mfb30_applicability.foreign),
        Field(
            "NonResidentEconomicsSectorCode2Name", "sector_name2", only=mfb30_applicability.foreign
        ),
    ),
)
SECURITY = Block(
    "SECURITY",
    (
        Field("SecurityID", "id"),
        Field("ReceiptType", "receipt_type"),
        Field("UnitFundName", "fund_name"),
    ),
    (
        Field("SecuritySubType", "sub_type", only=mfb30_applicability.share_or_exchange_bond),
        Field("SecurityClass", "share_class", only=mfb30_applicability.foreign_share),
        Field("SecurityFullType", "prescribed_type full_type"),
        Field("Symbol", "symbol"),
        Field("SecurityISIN", "isin"),
        Field("CFI", "cfi"),
        Field("CFI2", "cfi2"),
        Field(
            "StateRegNumber",
            "registration_number",
            only=mfb30_applicability.maybe_of_russian_issuer,
        ),
        Field(
            "StateRegNumberDate", "registered_on", only=mfb30_applicability.maybe_of_russian_issuer
        ),
        Field(
            "IssueVolume", "issue_volume", _whole, only=mfb30_applicability.other_than_foreign_share
        ),
        Field(
            "VolumeOutstanding",
            "volume_outstanding",
            _whole,
            only=mfb30_applicability.foreign_share,
        ),
        Field(
            "VolumeOutstandingDate", "volume_outstanding_on", only=mfb30_applicability.foreign_share
        ),
        Field("FaceValueStatus", "face_value_status"),
        Field("FaceValue", "face_value", _face_value),
        Field(
            "FaceValueCurrency",
            "face_value_currency",
            currency_digits,
            only=mfb30_applicability.with_face_value,
        ),
        Field("RegulatorClass", "regulator_class"),
        Field("RegulatorClassName", "regulator_class_name"),
        Field("Qualified", "qualified", lambda qualified: "Y" if qualified else "N"),
    ),
)
UNDERLYING = Block(
    "UNDERLYING",
    (Field("UnderlyingBaseSecurityID", "security_id"),),
    (
        Field("UnderlyingISIN", "isin"),
        Field("UnderlyingCFI", "cfi"),
        Field("UnderlyingCFI2", "cfi2"),
        Field(
            "UnderlyingStateRegNumber",
            "registration_number",
            only=mfb30_applicability.maybe_russian,
        ),
        Field(
            "UnderlyingStateRegNumberDate", "registered_on", only=mfb30_applicability.maybe_russian
        ),
        Field("UnderlyingIssuerName", "issuer_short_name issuer_full_name"),
        Field("UnderlyingIssuerFullName", "issuer_full_name"),
        Field("UnderlyingCountry", "country"),
        Field("UnderlyingTaxNumber", "tax_number", only=mfb30_applicability.foreign),
        Field("UnderlyingINN", "inn", only=mfb30_applicability.maybe_russian),
        Field("UnderlyingKPP", "kpp", only=mfb30_applicability.maybe_russian),
        Field("UnderlyingOGRN", "ogrn", only=mfb30_applicability.maybe_russian),
        Field("UnderlyingFaceValueStatus", "face_value_status"),
        Field("UnderlyingFaceValue", "face_value", _face_value),
        Field(
            "UnderlyingFaceValueCurrency",
            "face_value_currency",
            currency_digits,
            only=mfb30_applicability.with_face_value,
        ),
        Field("UnderlyingRegulatorClass", "regulator_class"),
        Field("UnderlyingRegulatorClassName", "regulator_class_name"),
        Field(
            "UnderlyingRegulatorEconomicsSectorCode1",
            "sector_code1",
            only=mfb30_applicability.foreign,
        ),
        Field(
            "UnderlyingRegulatorEconomicsSectorCode1Name",
            "sector_name1",
            only=mfb30_applicability.foreign,
        ),
        Field(
            "UnderlyingRegulatorEconomicsSectorCode2",
            "sector_code2",
            only=mfb30_applicability.foreign,
        ),
        Field(
            "UnderlyingRegulatorEconomicsSectorCode2Name",
            "sector_name2",
            only=mfb30_applicability.foreign,
        ),
    ),
)
BOND_DATA = Block(
    "BOND_DATA",
    elements=(
        Field("IssueDate", "issue_date", only=mfb30_applicability.of_foreign_issuer),
        Field("MaturityDate", "maturity_date"),
        Field("LongShortTerm", "term_code"),
    ),
)
LISTING = Block(
    "LISTING",
    (
        Field("ExchangeListingStatus", "home.status"),
        Field("ExchangeListingIncludeDate", "home.included_on"),
        Field("ExchangeListingExcludeDate", "home.excluded_on"),
        Field("ListingName", "home.level", LEVEL_NAMES.__getitem__),
        Field("ListingSector", "home.segment", only=mfb30_applicability.off_the_quotation_lists),
        Field("TradingStatus", "home.trading.status"),
        Field("TradeStartDate", "home.trading.included_on"),
        Field("TradeStopDate", "home.trading.excluded_on"),
        Field("ClearingGuaranteeStatus", "collateral.status"),
        Field("ClearingGuaranteeStartDate", "collateral.included_on"),
        Field("ClearingGuaranteeStopDate", "collateral.excluded_on"),
        Field("ClearingObligationStatus", "clearing.status"),
        Field("ClearingObligationStartDate", "clearing.included_on"),
        Field("ClearingObligationStopDate", "clearing.excluded_on"),
    ),
)
