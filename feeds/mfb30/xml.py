"""The report's XML, a piece at a time."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from itertools import groupby
from typing import Any, NamedTuple
from xml.sax.saxutils import escape, quoteattr

from feeds.mfb30 import fields
from feeds.mfb30.fields import Block, security_type
from hub.basics.clock import MOSCOW
from hub.reference.records import NOT_A_MEMBER, Issuer, Listing, Membership, Security
from hub.reference.snapshot import Snapshot
from hub.reference.vocabulary import Group, SecurityKind

# A part of a record in each of the record's versions, newest first, with the version's date.
Past = Sequence[tuple[date, Any]]


@dataclass(frozen=True)
class Sender:
    id: str
    name: str


@dataclass(frozen=True)
class Heading:
    sender: Sender
    document_number: str
    made_at: datetime


class _Lists(NamedTuple):
    home: Listing
    collateral: Membership
    clearing: Membership


def full_report(
    snapshot: Snapshot, heading: Heading, group: Group, securities: Iterable[Security]
) -> Iterator[str]:
    made_at = heading.made_at.astimezone(MOSCOW)
    yield '<?xml version="1.0" encoding="UTF-8"?>\n<RTS_DOC>\n'
    requisites = {
        "DOC_DATE": f"{made_at:%Y-%m-%d}",
        "DOC_TIME": f"{made_at:%H:%M:%S}",
        "DOC_NO": heading.document_number,
        "DOC_TYPE_ID": "MFB30",
        "SENDER_ID": heading.sender.id,
        "SENDER_NAME": heading.sender.name,
    }
    yield _tag("DOC_REQUISITES", requisites, empty=True)
    report = {
        "ReportDate": str(snapshot.as_of),
        "ReportDesc": "Справочник параметров ценных бумаг",
        "ReportVersion": fields.REPORT_VERSION,
        "ReportMode": "FULL",
    }
    yield _tag("MFB30", report)
    yield _tag("SECTION", {"SectionCode": group, "SectionName": fields.SECTION_NAMES[group]})
    ordered = sorted(securities, key=lambda s: (s.issuer_id or 0, security_type(s), s.id))
    for _, of_issuer in groupby(ordered, lambda security: security.issuer_id):
        yield from _issuer(snapshot, list(of_issuer))
    yield "</SECTION>\n</MFB30>\n</RTS_DOC>\n"


def _issuer(snapshot: Snapshot, securities: Sequence[Security]) -> Iterator[str]:
    issuer = securities[0].issuer
    if issuer is None:
        unknown = Issuer(id=0, since=securities[0].since)
        yield _open(fields.ISSUER, [(unknown.since, unknown)])
    else:
        timeline = snapshot.master.issuer_timeline(issuer.id, snapshot.edition)
        past = [(min(v.since, snapshot.as_of), v) for v in timeline if v.since <= issuer.since]
        yield _open(fields.ISSUER, past[::-1])
    for kind, of_kind in groupby(securities, security_type):
        yield _tag("SECTYPE", {"SecurityType": kind, "SecurityTypeName": fields.TYPE_NAMES[kind]})
        for security in of_kind:
            yield _security(snapshot, security)
        yield "</SECTYPE>\n"
    yield "</ISSUER>\n"


def _security(snapshot: Snapshot, security: Security) -> str:
    timeline = snapshot.master.security_timeline(security.id, snapshot.edition)
    versions = [each for each in reversed(timeline) if each.since <= security.since]

    def past(part: Callable[[Security], object]) -> Past:
        return [(version.since, part(version)) for version in versions]

    parts = [_open(fields.SECURITY, past(lambda version: version))]
    if security.kind is SecurityKind.RECEIPT and security.underlying:
        parts += [_open(fields.UNDERLYING, past(lambda v: v.underlying)), "</UNDERLYING>\n"]
    if security.kind is SecurityKind.BOND:
        parts += [_open(fields.BOND_DATA, past(lambda version: version)), "</BOND_DATA>\n"]
    venue = snapshot.master.home_venue
    home = security.find_listing(venue) or Listing(venue=venue, trading=NOT_A_MEMBER)
    lists = _Lists(home, security.collateral, security.clearing)
    parts += [_tag("LISTING", _attributes(fields.LISTING, lists), empty=True), "</SECURITY>\n"]
    return "".join(parts)


def _open(block: Block, past: Past) -> str:
    """The block's start tag and its `+` fields, each dated from when it took its value."""
    (latest_day, record), *earlier = past
    lines = [_tag(block.tag, _attributes(block, record))]
    for field in block.elements:
        text, since = field.text(record), latest_day
        for day, version in earlier:
            if field.text(version) != text:
                break
            since = day
        lines.append(
            f"<{field.name}><Value>{escape(text)}</Value>"
            f"<EffectiveDate>{since}</EffectiveDate></{field.name}>\n"
        )
    return "".join(lines)


def _attributes(block: Block, record: object) -> dict[str, str]:
    return {field.name: text for field in block.attributes if (text := field.text(record))}


def _tag(name: str, attributes: Mapping[str, str], empty: bool = False) -> str:
    written = "".join(f" {key}={quoteattr(value)}" for key, value in attributes.items())
    return f"<{name}{written}{'/' if empty else ''}>\n"
