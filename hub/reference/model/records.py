"""A security or an issuer as it stood on some date.

Each `stated` field is declared here and nowhere else: storage, history, validation and the API's
types all follow from these classes. None means that no source gave the value. Records are shared
between readers and never changed; they are not frozen only because that slows building them.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any

from hub.basics import identifiers as ids
from hub.basics.errors import InvalidInput
from hub.basics.money import (
    check_places,
    check_positive,
    parse_currency,
    parse_quote_currency,
    without_float_noise,
)
from hub.basics.text import parse_text
from hub.reference.vocabulary import (
    SECTIONS,
    AssetType,
    DayCount,
    FaceValueStatus,
    Group,
    ListingLevel,
    ListStatus,
    ReceiptType,
    Section,
    SecurityKind,
)

_RULE_2017 = "Bank of Russia Directive 4621-U"
_RULE_2018 = "Bank of Russia Directive 4927-U"


def stated(description: str, check: Callable[[Any], Any] | None = None, default: Any = None) -> Any:
    """A field whose value a source gives. `check` returns its canonical form or refuses."""
    return field(default=default, metadata={"description": description, "check": check})


def _text(max_length: int) -> Callable[[str], str]:
    return partial(parse_text, max_length=max_length)


def _face_value(value: Decimal) -> Decimal:
    if value < 0:
        raise InvalidInput("A face value cannot be negative.")
    return without_float_noise(value)


def _not_negative(value: Decimal) -> Decimal:
    if value < 0:
        raise InvalidInput("It cannot be negative.")
    return without_float_noise(value)


def _count(value: int) -> int:
    if not 0 <= value < 2**31:
        raise InvalidInput("It must be a whole number from 0 to 2,147,483,647.")
    return value


def _quantity(value: Decimal) -> Decimal:
    if value < 0:
        raise InvalidInput("A number of securities cannot be negative.")
    return check_places(value)


@dataclass(slots=True, kw_only=True)
class Issuer:
    """One version of an issuer, which holds from `since` until the next version's."""

    id: int
    since: date
    full_name: str = stated("Full legal name. Its LEI stands in until one is known.", _text(256))
    short_name: str | None = stated("Short name.", _text(256))
    inn: str | None = stated("Russian taxpayer number.", ids.parse_inn)
    kpp: str | None = stated("Russian tax registration reason code.", ids.parse_kpp)
    ogrn: str | None = stated("Russian state registration number.", ids.parse_ogrn)
    okpo: str | None = stated("Russian statistical code of an organisation.", _text(14))
    tax_number: str | None = stated("A foreign issuer's tax or registration number.", _text(20))
    lei: str | None = stated("Legal entity identifier.", ids.parse_lei)
    lei_status: str | None = stated("Its LEI's standing, such as ISSUED or LAPSED.", _text(32))
    parent_lei: str | None = stated("The LEI of its direct accounting parent.", ids.parse_lei)
    ultimate_parent_lei: str | None = stated("The LEI of its ultimate parent.", ids.parse_lei)
    cik: str | None = stated("The SEC's central index key, without leading zeros.", ids.parse_cik)
    country: str = stated(
        "Three digits: 643 is Russia, 998 an international organisation, 999 unknown.",
        ids.parse_country,
        ids.UNKNOWN_COUNTRY,
    )
    address: str | None = stated("Address of the seat.", _text(256))
    city: str | None = stated("City of the seat.", _text(128))
    website: str | None = stated("Its own page of disclosures.", _text(512))
    disclosure_page: str | None = stated("Its page at a disclosure agency.", _text(512))
    sector_code1: str | None = stated(f"A foreign issuer's sector under {_RULE_2017}.", _text(16))
    sector_name1: str | None = stated(f"The sector's name under {_RULE_2017}.", _text(256))
    sector_code2: str | None = stated(f"A foreign issuer's sector under {_RULE_2018}.", _text(16))
    sector_name2: str | None = stated(f"The sector's name under {_RULE_2018}.", _text(256))


@dataclass(slots=True, kw_only=True)
class Issue:
    """What is said both of a security and of the shares behind a receipt."""

    isin: str | None = stated("International securities identification number.", ids.parse_isin)
    cfi: str | None = stated("Classification under ISO 10962:2001.", ids.parse_cfi_2001)
    cfi2: str | None = stated("Classification under ISO 10962:2015.", ids.parse_cfi)
    registration_number: str | None = stated(
        "Russian state registration or identification number.", ids.parse_registration_number
    )
    registered_on: date | None = stated("When the registration number was given.")
    face_value_status: FaceValueStatus = stated(
        "Whether it has a face value.", default=FaceValueStatus.UNKNOWN
    )
    face_value: Decimal | None = stated(
        "Face value of one security. A bond's is what is outstanding on the date.", _face_value
    )
    face_value_currency: str | None = stated("ISO 4217 letters.", parse_currency)
    regulator_class: str | None = stated("The Bank of Russia's type code.", _text(6))
    regulator_class_name: str | None = stated("The name of that type.", _text(256))


@dataclass(slots=True, kw_only=True)
class Underlying(Issue):
    security_id: int | None = stated("Its id, if the hub holds it as a security of its own.")
    issuer_full_name: str | None = stated("Its issuer's full name.", _text(256))
    issuer_short_name: str | None = stated("Its issuer's short name.", _text(256))
    country: str = stated("Its issuer's country.", ids.parse_country, ids.UNKNOWN_COUNTRY)
    tax_number: str | None = stated("Its foreign issuer's tax number.", _text(20))
    inn: str | None = stated("Its issuer's INN.", ids.parse_inn)
    kpp: str | None = stated("Its issuer's KPP.", ids.parse_kpp)
    ogrn: str | None = stated("Its issuer's OGRN.", ids.parse_ogrn)
    sector_code1: str | None = stated(f"Its issuer's sector under {_RULE_2017}.", _text(16))
    sector_name1: str | None = stated(f"That sector's name under {_RULE_2017}.", _text(256))
    sector_code2: str | None = stated(f"Its issuer's sector under {_RULE_2018}.", _text(16))
    sector_name2: str | None = stated(f"That sector's name under {_RULE_2018}.", _text(256))


@dataclass(slots=True, kw_only=True)
class Membership:
    """A security's standing on one list."""

    status: ListStatus = stated("Its standing on the list.", default=ListStatus.NOT_LISTED)
    included_on: date | None = stated("When it joined the list or, by a pending decision, will.")
    excluded_on: date | None = stated("When it left the list or, by a pending decision, will.")

    @property
    def is_or_was_or_will_be_listed(self) -> bool:
        return self.status is not ListStatus.NOT_LISTED or self.included_on is not None


NOT_A_MEMBER = Membership()


@dataclass(slots=True, kw_only=True)
class Board:
    """A security on one of a venue's boards, each of which has its own terms."""

    code: str
    name: str | None = stated("The board's name.", _text(256))
    ticker: str | None = stated("Its code there, if not the listing's symbol.", _text(64))
    lot: Decimal | None = stated("Securities in one lot.", check_positive)
    price_step: Decimal | None = stated("Smallest change of price.", check_positive)
    quote_currency: str | None = stated(
        "Currency of settlement on this board.", parse_quote_currency
    )
    traded: bool | None = stated("Whether it is traded on this board.")


@dataclass(slots=True, kw_only=True)
class Listing(Membership):
    """A security on one venue. Its own status is that on the venue's exchange list."""

    venue: str
    trading: Membership
    boards: tuple[Board, ...] = ()
    symbol: str | None = stated("Ticker on this venue.", _text(64))
    former_symbol: str | None = stated("A dead ticker that the venue still shows.", _text(64))
    cqs_symbol: str | None = stated(
        "As the US consolidated tape spells it, if otherwise.", _text(64)
    )
    nasdaq_symbol: str | None = stated("As Nasdaq's systems spell it, if otherwise.", _text(64))
    level: ListingLevel | None = stated("Section of the exchange list.")
    level_since: date | None = stated("When it entered that section.")
    segment: str | None = stated(
        "The venue's market, or a part of its unquoted section.", _text(64)
    )
    lot: Decimal | None = stated("Securities in one lot.", check_positive)
    price_step: Decimal | None = stated("Smallest change of price.", check_positive)
    quote_currency: str | None = stated(
        "Currency of prices: ISO 4217 letters, CNH, or a minor unit such as GBX.",
        parse_quote_currency,
    )
    quoted_in_percent: bool | None = stated("Whether prices are percent of face value.")
    main_board: str | None = stated(
        "The board that gives the lot, step and currency.", ids.parse_board
    )
    calendar: str | None = stated("The venue's trading calendar that it follows.", _text(128))
    morning_session: bool | None = stated("Whether it is admitted to the morning session.")
    evening_session: bool | None = stated("Whether it is admitted to the evening session.")
    weekend_session: bool | None = stated("Whether it is admitted to the weekend session.")

    @property
    def other_symbols(self) -> list[str]:
        """What else it is called on this venue."""
        tickers = (each.ticker for each in self.boards)
        return [each for each in (self.cqs_symbol, self.nasdaq_symbol, *tickers) if each]


@dataclass(slots=True, kw_only=True)
class Security(Issue):
    """One version of a security, which holds from `since` until the next version's."""

    id: int
    since: date
    issuer: Issuer | None
    underlying: Underlying | None
    # The home venue comes first.
    listings: tuple[Listing, ...]
    collateral: Membership
    clearing: Membership
    # These five follow from the rest.
    symbol: str | None = None
    status: ListStatus = ListStatus.NOT_LISTED
    group: Group | None = None
    asset_type: AssetType | None = None
    prescribed_type: str | None = None

    kind: SecurityKind = stated("Kind of security.")
    name: str | None = stated("Its own name, as a venue gives it.", _text(256))
    short_name: str | None = stated("Its short name, as a venue gives it.", _text(256))
    english_name: str | None = stated("Its name in Latin letters.", _text(256))
    cusip: str | None = stated("Its CUSIP, if a source states one.", ids.parse_cusip)
    sedol: str | None = stated("Its SEDOL, if a source states one.", ids.parse_sedol)
    wkn: str | None = stated("Its WKN, if a source states one.", ids.parse_wkn)
    figi: str | None = stated("Its FIGI.", ids.parse_figi)
    description: str | None = stated("Its form and series, in full.", _text(1024))
    issuer_id: int | None = stated("Its issuer; for a receipt, the depositary bank.")
    sub_type: str | None = stated("Category, such as обыкновенная or биржевая.", _text(64))
    share_class: str | None = stated("A foreign share's class.", _text(32))
    full_type: str | None = stated("Kind, category and class in words.", _text(256))
    fund_share: bool | None = stated("Whether it is a share in an investment fund.")
    fund_name: str | None = stated("For a unit, the name of its fund.", _text(200))
    fund_status: str | None = stated("For a unit, the stage that its fund is at.", _text(128))
    receipt_type: ReceiptType | None = stated("For a receipt, its type.")
    issue_volume: Decimal | None = stated("Securities in the issue.", _quantity)
    volume_outstanding: Decimal | None = stated("Securities in circulation.", _quantity)
    volume_outstanding_on: date | None = stated("When those in circulation were counted.")
    qualified: bool | None = stated("Whether it is for qualified investors only.")
    issue_date: date | None = stated("A bond's date of issue.")
    maturity_date: date | None = stated(
        "A bond's date of redemption, or a warrant's of expiry. A perpetual has none."
    )
    term_code: str | None = stated("A bond's long or short term code.", _text(3))
    initial_face_value: Decimal | None = stated("A bond's face value at issue.", _face_value)
    bond_type: str | None = stated("How a bond pays, in its venue's words.", _text(128))
    coupon_rate: Decimal | None = stated("The current coupon, in percent a year.", _not_negative)
    coupon_amount: Decimal | None = stated("The current coupon on one bond.", _not_negative)
    coupon_period_days: int | None = stated("The length of the current coupon period.", _count)
    next_coupon_date: date | None = stated("When the current coupon period ends.")
    day_count: DayCount | None = stated("How interest accrues, if not as is usual for its kind.")
    reported_accrued_interest: Decimal | None = stated(
        "The interest that its venue says has accrued, while the coupon's rate is not set.",
        _not_negative,
    )
    reported_accrued_on: date | None = stated("The settlement date of that interest.")
    offer_date: date | None = stated("The date of the next offer to buy the bond back.")
    call_date: date | None = stated("When the issuer may next redeem it.")
    put_date: date | None = stated("When holders may next have it redeemed.")
    buyback_date: date | None = stated("The date up to which its coupons are set.")
    buyback_price: Decimal | None = stated("The price on that date, in percent.", _not_negative)
    early_redemption: bool | None = stated("Whether its terms allow redemption before maturity.")
    programme_number: str | None = stated("The number of its bond programme.", _text(64))
    programme_registered_on: date | None = stated("When that programme was registered.")
    has_default: bool | None = stated("Whether the issuer has defaulted on it.")
    default_date: date | None = stated("The date of that default.")
    has_technical_default: bool | None = stated("Whether a payment on it has been late.")
    technical_default_date: date | None = stated("The date of that technical default.")
    has_prospectus: bool | None = stated("Whether it has a prospectus.")
    restricted: bool | None = stated("Whether its circulation is restricted.")
    of_concessionaire: bool | None = stated("Whether its issuer is party to a concession.")
    of_mortgage_agent: bool | None = stated("Whether its issuer is a mortgage agent.")

    @property
    def section(self) -> Section | None:
        return SECTIONS[self.asset_type, self.group] if self.asset_type and self.group else None

    def find_listing(self, venue: str) -> Listing | None:
        for listing in self.listings:
            if listing.venue == venue:
                return listing
        return None

    def has_matured(self, day: date) -> bool:
        return self.maturity_date is not None and self.maturity_date <= day

    def holds_symbol(self, listing: Listing) -> bool:
        """Whether the listing's symbol stands for this security, so that no other may use it."""
        if listing.status is not ListStatus.NOT_LISTED:
            return listing.status is ListStatus.LISTED
        others = (listing.trading, self.collateral, self.clearing)
        return any(other.status is ListStatus.LISTED for other in others)
