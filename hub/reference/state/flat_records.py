"""A version as values by key, which is how it is held and stored, and the way back."""

from datetime import date
from functools import cache, lru_cache
from operator import attrgetter

from hub.reference.model.fields import Values, field_at, flatten
from hub.reference.model.records import Issuer, Security, Underlying
from hub.reference.rules.timelines import listings_of, membership_of, parts_of
from hub.reference.state.columns import Decoder
from hub.reference.vocabulary import AssetType, Group, ListStatus, Subject

# The edition from which the hub has known this version.
KNOWN_FROM = "known.from"

decode_date = lru_cache(maxsize=65536)(date.fromisoformat)

_UNSTATED: dict[str, Decoder] = {
    "id": None,
    "since": decode_date,
    "symbol": None,
    "status": cache(ListStatus),
    "group": cache(Group),
    "asset_type": cache(AssetType),
    "prescribed_type": None,
}
_read_unstated = attrgetter(*_UNSTATED)


def flat(record: Security | Issuer) -> Values:
    values = flatten(record)
    if isinstance(record, Issuer):
        values["id"], values["since"] = record.id, record.since
        return values
    values.update(zip(_UNSTATED, _read_unstated(record), strict=True))
    if record.issuer:
        values["issuer.id"], values["issuer.since"] = record.issuer.id, record.issuer.since
    return values


def record_of(subject: Subject, values: Values, home_venue: str) -> Security | Issuer:
    parts = parts_of(values, home_venue)
    if subject is Subject.ISSUER:
        return Issuer(**parts[""])
    return Security(
        issuer=Issuer(**parts["issuer"]) if "issuer" in parts else None,
        underlying=Underlying(**parts["underlying"]) if "underlying" in parts else None,
        listings=listings_of(values, parts, home_venue),
        collateral=membership_of(parts.get("collateral")),
        clearing=membership_of(parts.get("clearing")),
        **parts[""],
    )


@lru_cache(maxsize=4096)
def decoder_of(subject: Subject, key: str) -> Decoder:
    if key.startswith("issuer."):
        return decoder_of(Subject.ISSUER, key.removeprefix("issuer."))
    if key in _UNSTATED or key == KNOWN_FROM:
        return _UNSTATED.get(key)
    field = field_at(subject, key)
    return None if field.type in (str, int, bool) else field.decode


def decoded(subject: Subject, stored: Values) -> Values:
    return {
        key: decode(value) if (decode := decoder_of(subject, key)) else value
        for key, value in stored.items()
        if value is not None
    }
