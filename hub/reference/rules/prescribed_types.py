"""A security's kind and category in the words that the reference service's specification sets."""

from hub.basics.identifiers import RUSSIA
from hub.reference.model.records import Security
from hub.reference.vocabulary import ReceiptType, SecurityKind

_SHARES = {"обыкновенная": "акции обыкновенные", "привилегированная": "акции привилегированные"}
_UNITS = "инвестиционные паи"


def prescribed_type(security: Security) -> str | None:
    """Specification §4, SecurityFullType. None where what is known does not settle it."""
    match security.kind:
        case SecurityKind.SHARE if not security.fund_share:
            return _SHARES.get(security.sub_type or "")
        case SecurityKind.UNIT:
            return _of_unit(security)
        case SecurityKind.BOND if whose := _whose(security):
            is_exchange_bond = whose == "российского" and security.sub_type == "биржевая"
            return "облигации биржевые" if is_exchange_bond else f"облигации {whose} эмитента"
        case SecurityKind.RECEIPT if whose := _whose(security):
            return f"депозитарные расписки {whose} эмитента на акции"
    return None


def _whose(security: Security) -> str | None:
    """An issuer of unknown country counts as foreign, as it does for the group."""
    if security.issuer:
        return "российского" if security.issuer.country == RUSSIA else "иностранного"
    is_russian = security.registration_number or security.receipt_type is ReceiptType.RDR
    return "российского" if is_russian else None


def _of_unit(security: Security) -> str | None:
    """The words, then the fund's type, category and name, which only a source can give."""
    for text in (security.description, security.full_type):
        if text and text.lower().startswith(_UNITS) and len(text) <= 256:
            return _UNITS + text[len(_UNITS) :]
    return f'{_UNITS} "{security.fund_name}"' if security.fund_name else None
