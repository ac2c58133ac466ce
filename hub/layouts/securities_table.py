"""The hub's own table of securities: one row for each, and a column for each field."""

from hub.reference.model.fields import fields_of, public_name, split_venue
from hub.reference.model.records import Board, Issuer, Listing, Membership, Security, Underlying

ID, ISSUER_ID, VENUE, BOARD = "id", "issuer_id", "venue", "board"

# Any other column keeps its English name in a Russian table.
RUSSIAN = {
    ID: "Идентификатор",
    ISSUER_ID: "Идентификатор эмитента",
    VENUE: "Биржа",
    BOARD: "Режим торгов",
    "kind": "Вид",
    "name": "Название",
    "short_name": "Краткое название",
    "symbol": "Код",
    "isin": "ISIN",
    "issuer.full_name": "Эмитент",
    "issuer.short_name": "Краткое наименование эмитента",
    "issuer.inn": "ИНН",
    "issuer.kpp": "КПП",
    "issuer.ogrn": "ОГРН",
    "issuer.country": "Страна",
    "issuer.address": "Адрес",
    "issuer.city": "Город",
    "registration_number": "Регистрационный номер",
    "registered_on": "Дата регистрации",
    "sub_type": "Категория",
    "share_class": "Класс",
    "full_type": "Полное наименование вида",
    "fund_name": "Название фонда",
    "face_value": "Номинал",
    "initial_face_value": "Первоначальный номинал",
    "face_value_currency": "Валюта номинала",
    "issue_volume": "Объём выпуска",
    "volume_outstanding": "В обращении",
    "issue_date": "Дата выпуска",
    "maturity_date": "Дата погашения",
    "qualified": "Для квалифицированных инвесторов",
    "regulator_class": "Код типа Банка России",
    "regulator_class_name": "Тип Банка России",
    "status": "Статус",
    "level": "Уровень листинга",
    "segment": "Сегмент",
    "included_on": "Дата включения",
    "excluded_on": "Дата исключения",
    "lot": "Лот",
    "price_step": "Шаг цены",
    "quote_currency": "Валюта котировки",
}
TEMPLATE = (
    *("kind", "symbol", "isin", "issuer.full_name", "issuer.inn", "issuer.country"),
    *("registration_number", "face_value", "face_value_currency", "issue_volume", "maturity_date"),
    *("qualified", VENUE, "level", "included_on", "lot", "price_step", "quote_currency"),
)


def _types(*parts: tuple[str, type]) -> dict[str, type]:
    return {
        prefix + name: f.type for prefix, record in parts for name, f in fields_of(record).items()
    }


OWN = {ID: int} | _types(
    ("", Security),
    ("issuer.", Issuer),
    ("underlying.", Underlying),
    ("collateral.", Membership),
    ("clearing.", Membership),
)
# Each of these is headed by its venue, as in `SPB.symbol`.
OF_A_LISTING = _types(("", Listing), ("trading.", Membership))
# And each of these by its venue and board, as in `MOEX.boards.TQBR.lot`.
OF_A_BOARD = _types(("", Board))

# A program may read columns by their places, so what a release adds goes last.
_ADDED = (
    # 0.2.0, which also added the boards.
    """
    former_symbol cqs_symbol nasdaq_symbol level_since main_board calendar morning_session
    evening_session weekend_session name short_name english_name cusip sedol wkn figi
    description fund_status initial_face_value bond_type coupon_rate coupon_amount
    coupon_period_days next_coupon_date day_count reported_accrued_interest reported_accrued_on
    offer_date call_date put_date buyback_date buyback_price early_redemption programme_number
    programme_registered_on has_default default_date has_technical_default
    technical_default_date has_prospectus restricted of_concessionaire of_mortgage_agent
    issuer.okpo issuer.lei issuer.lei_status issuer.parent_lei issuer.ultimate_parent_lei
    issuer.cik issuer.website issuer.disclosure_page
    """,
)
_RELEASE_OF = {key: n for n, keys in enumerate(_ADDED, 1) for key in keys.split()}


def release_of(key: str) -> int:
    """Which release brought the column, counting from 0."""
    return 1 if ".boards." in key else _RELEASE_OF.get(split_venue(key)[1], 0)


def heading(key: str, russian: bool = False) -> str:
    return RUSSIAN[key] if russian and key in RUSSIAN else _api_name(key)


def _api_name(key: str) -> str:
    name, venue = public_name(key)
    return f"{venue}.{name}" if venue else name
