"""The report's XML, a piece at a time."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple
from xml.sax.saxutils import escape, quoteattr

from feeds.mfb30.contents import Entry
from feeds.mfb30.differences import Change, Report
from hub.basics.clock import local
from hub.layouts import mfb30
from hub.layouts.mfb30 import Block, security_type
from hub.reference.model.records import Issuer
from hub.reference.vocabulary import Section, SecurityKind

_UNCHANGED: Mapping[str, str] = {}


@dataclass(frozen=True)
class Sender:
    id: str
    name: str


def head(sender: Sender, document_number: str, made_at: datetime) -> bytes:
    """All that differs between two recipients' copies of a file."""
    made_at = local(made_at)
    requisites = {
        "DOC_DATE": f"{made_at:%Y-%m-%d}",
        "DOC_TIME": f"{made_at:%H:%M:%S}",
        "DOC_NO": document_number,
        "DOC_TYPE_ID": "MFB30",
        "SENDER_ID": sender.id,
        "SENDER_NAME": sender.name,
    }
    opening = '<?xml version="1.0" encoding="UTF-8"?>\n<RTS_DOC>\n'
    return (opening + _tag("DOC_REQUISITES", requisites, empty=True)).encode()


class IssuerPart(NamedTuple):
    # From the one described back.
    versions: Sequence[Issuer]
    old_values: Mapping[str, str]
    # The XML of each, with its type, and in the order of those.
    securities: Iterable[tuple[SecurityKind, str]]


def issuers_in(report: Report) -> Iterator[IssuerPart]:
    for issuer_id, family in sorted(report.families.items()):
        ordered = sorted(family.entries, key=lambda e: (security_type(e.security), e.security.id))
        securities = (
            (security_type(e.security), security(e, report.by_security[e.security.id]))
            for e in ordered
        )
        yield IssuerPart(family.versions, report.old_issuer_values.get(issuer_id, {}), securities)


def body(section: Section, mode: str, day: date, issuers: Iterable[IssuerPart]) -> Iterator[str]:
    heading = {
        "ReportDate": str(day),
        "ReportDesc": "Справочник параметров ценных бумаг",
        "ReportVersion": mfb30.REPORT_VERSION,
        "ReportMode": mode,
    }
    yield _tag("MFB30", heading)
    yield _tag(
        "SECTION",
        {"SectionCode": section.group, "SectionName": mfb30.SECTION_NAMES[section.group]},
    )
    for versions, old_values, securities in issuers:
        dates = [min(version.since, day) for version in versions]
        yield _open(mfb30.ISSUER, versions[0]) + _elements(
            mfb30.ISSUER, dates, versions, old_values
        )
        for kind, alike in groupby(securities, itemgetter(0)):
            yield _tag(
                "SECTYPE", {"SecurityType": kind, "SecurityTypeName": mfb30.TYPE_NAMES[kind]}
            )
            yield from map(itemgetter(1), alike)
            yield "</SECTYPE>\n"
        yield "</ISSUER>\n"
    yield "</SECTION>\n</MFB30>\n</RTS_DOC>\n"


def security(entry: Entry, change: Change | None) -> str:
    pieces = [_open(mfb30.SECURITY, entry.security)]
    if change:
        pieces.append(_element("SecurityDataMode", change.mode, None, change.effective_on))
        if change.old_issuer_id is not None:
            new_id, old_id = str(entry.security.issuer_id or 0), str(change.old_issuer_id)
            pieces.append(_element("ChangeEmitent", new_id, old_id, change.effective_on))
    dates = [version.since for version in entry.versions]
    for block, records in entry.parts():
        elements = _elements(block, dates, records, change.old_values if change else _UNCHANGED)
        is_nested = block is not mfb30.SECURITY
        pieces.append(
            f"{_open(block, records[0])}{elements}</{block.tag}>\n" if is_nested else elements
        )
    pieces.append(_open(mfb30.LISTING, entry.lists, empty=True))
    return "".join(pieces) + "</SECURITY>\n"


def _elements(
    block: Block, dates: Sequence[date], records: Sequence[Any], old_values: Mapping[str, str]
) -> str:
    """The block's `+` fields, each dated from when it took its value. Newest record first."""
    lines = []
    for field in block.elements:
        text, age = field.text(records[0]), 0
        while age + 1 < len(records) and field.text(records[age + 1]) == text:
            age += 1
        lines.append(_element(field.name, text, old_values.get(field.name), dates[age]))
    return "".join(lines)


def _element(name: str, text: str, old_text: str | None, since: date) -> str:
    old = "" if old_text is None or old_text == text else f"<OldValue>{escape(old_text)}</OldValue>"
    value = escape(text) if text else ""
    return f"<{name}><Value>{value}</Value>{old}<EffectiveDate>{since}</EffectiveDate></{name}>\n"


def _open(block: Block, record: object, empty: bool = False) -> str:
    known = {field.name: text for field in block.attributes if (text := field.text(record))}
    return _tag(block.tag, known, empty)


def _tag(name: str, attributes: Mapping[str, str], empty: bool = False) -> str:
    written = "".join(f" {key}={quoteattr(value)}" for key, value in attributes.items())
    return f"<{name}{written}{'/' if empty else ''}>\n"
