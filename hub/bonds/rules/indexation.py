"""Tells an indexed face value from a fixed one, where no schedule does."""

import re

from hub.reference.model.records import Security

_FEDERAL_INDEXED = re.compile(r"(SU)?52\d{3}RMFS\d?")
_INDEXED_TYPE = re.compile("линкер|индексир", re.IGNORECASE)
_USUAL_FACE_VALUE = 1000


def seems_indexed(security: Security) -> bool:
    codes = security.registration_number, *(each.symbol for each in security.listings)
    if any(each and _FEDERAL_INDEXED.fullmatch(each) for each in codes):
        return True
    if _INDEXED_TYPE.search(security.bond_type or ""):
        return True
    face_value = security.face_value or 0
    if security.initial_face_value:
        return face_value > security.initial_face_value
    # No bond is issued at an odd sum, and repayments take the usual one down.
    return face_value > _USUAL_FACE_VALUE and face_value % 10 != 0
