"""Values that a report's entry lacks, and that other records give."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from hub.basics.identifiers import UNKNOWN_COUNTRY
from hub.layouts import mfb30
from hub.reference.model.fields import fields_of
from hub.reference.model.issuer_names import name_key
from hub.reference.model.records import Issue, Issuer, Security, Underlying
from hub.reference.queries.snapshot import Snapshot
from hub.reference.rules.timelines import version_on
from hub.reference.vocabulary import FaceValueStatus, Subject

_MANDATORY = [
    path
    for block in (mfb30.SECURITY, mfb30.BOND_DATA)
    for field in block.mandatory
    for path in field.paths.split()
]
_OF_ITS_ISSUER = {"issuer_full_name": "full_name", "issuer_short_name": "short_name"} | {
    name: name for name in fields_of(Underlying) if name in fields_of(Issuer)
}
_UNKNOWN = (None, UNKNOWN_COUNTRY, FaceValueStatus.UNKNOWN)


def completed(
    described: Sequence[Security], all_versions: Sequence[Security], snapshot: Snapshot
) -> Sequence[Security]:
    """Both run from the newest version back. An excluded security is described by older ones."""
    versions = list(described)
    for later in reversed(all_versions[: len(all_versions) - len(described)]):
        # It is frozen (§4.3), but a mandatory value that was unknown then is still owed.
        learnt = {name: getattr(later, name) for name in _MANDATORY}
        gaps = {
            k: v for k, v in learnt.items() if v is not None and getattr(described[0], k) is None
        }
        if later.underlying and not (described[0].underlying or Underlying()).issuer_full_name:
            gaps["underlying"] = later.underlying
        if gaps:
            versions.insert(0, replace(described[0], since=later.since, **gaps))
    return _with_underlying(versions, snapshot) if versions[0].underlying else versions


def _with_underlying(versions: Sequence[Security], snapshot: Snapshot) -> Sequence[Security]:
    """The shares behind a receipt, or their issuer, may have a record of their own."""
    underlying = versions[0].underlying
    assert underlying is not None
    # The report describes all that are in it, so it must not look through one reader's sections.
    everything = replace(snapshot, sections=None)
    shares, issuers = _shares_of(underlying, everything), _issuer_of(underlying, everything)
    days = {each.since for each in (*versions, *shares)} | {each.since for each in issuers}
    filled = []
    for day in sorted((d for d in days if versions[-1].since <= d <= snapshot.as_of), reverse=True):
        version = next(each for each in versions if each.since <= day)
        share = version_on(shares, day)
        issuer = (share and share.issuer) or version_on(issuers, day)
        own = version.underlying and _filled(version.underlying, share, issuer)
        filled.append(replace(version, since=day, underlying=own))
    return filled


def _shares_of(underlying: Underlying, snapshot: Snapshot) -> Sequence[Security]:
    if underlying.security_id:
        found = list(filter(None, [snapshot.follow_security(underlying.security_id)]))
    else:
        found = snapshot.with_isin(underlying.isin) if underlying.isin else []
    return snapshot.security_versions(found[0].id) if len(found) == 1 else ()


def _issuer_of(underlying: Underlying, snapshot: Snapshot) -> Sequence[Issuer]:
    """The one issuer that has, or has had, that name."""
    name = underlying.issuer_full_name or ""
    found = [
        issuer
        for issuer in snapshot.issuers(snapshot.master.issuers_by_name[name])
        if name_key(name) in map(name_key, (issuer.full_name, *snapshot.aliases(issuer)))
    ]
    # Another market's namesake does not put the hub's own in doubt.
    found = [e for e in found if snapshot.master.is_home_record(Subject.ISSUER, e.id)] or found
    return snapshot.issuer_versions(found[0].id) if len(found) == 1 else ()


def _filled(underlying: Underlying, share: Security | None, issuer: Issuer | None) -> Underlying:
    known: dict[str, Any] = {}
    if share:
        known = {name: getattr(share, name) for name in fields_of(Issue)}
        known["security_id"] = share.id
    if issuer:
        known |= {name: getattr(issuer, its_own) for name, its_own in _OF_ITS_ISSUER.items()}
    return replace(
        underlying, **{k: v for k, v in known.items() if getattr(underlying, k) in _UNKNOWN}
    )
