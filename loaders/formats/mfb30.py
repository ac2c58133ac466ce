"""MFB30 FULL and CHANGE files, so that one hub can mirror another."""

from collections.abc import Callable, Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from hub.basics.clock import parse_date
from hub.basics.errors import InvalidInput, Refusal, blaming, shown
from hub.basics.identifiers import UNKNOWN_COUNTRY
from hub.basics.money import parse_decimal
from hub.basics.text import fold, tidy
from hub.layouts import mfb30
from hub.layouts.mfb30 import Block
from hub.reference.loading.files import Entry, Rejection, SourceFile
from hub.reference.loading.whole_lists import SECTION, WholeList
from hub.reference.model.fields import Values, field_at
from hub.reference.model.sources import Source
from hub.reference.vocabulary import (
    LEVEL_NAMES,
    FaceValueStatus,
    ListingLevel,
    ListStatus,
    Section,
    SecurityKind,
    Subject,
)
from loaders.declaring import ReadContext, XmlFormat
from loaders.parsing.rows import Parser, checking, one_of
from loaders.parsing.tabular.cells import parse_flag
from loaders.parsing.xml import Element, elements, name_of

_SOURCE = Source.declare("MFB30", rank=800, gives_prescribed_type=True)
_NO_OPINION = (ListStatus.NOT_LISTED, FaceValueStatus.UNKNOWN, UNKNOWN_COUNTRY)
_READERS: dict[type, Parser] = {
    date: parse_date,
    Decimal: parse_decimal,
    bool: parse_flag,
    int: lambda text: int(_id(text)),
    ListingLevel: lambda text: one_of({fold(n): level for level, n in LEVEL_NAMES.items()}, text),
}


def _id(text: str) -> str:
    if not (text.isascii() and text.isdigit() and len(text) <= 10):
        raise InvalidInput(f"{shown(text)} is not an id.")
    return str(int(text))


def _reader_of(kind: type) -> Parser:
    if kind is str or kind in _READERS:
        return _READERS.get(kind, str)
    members: Any = kind
    return lambda text: one_of({fold(each): each for each in members}, text)


class _Part:
    """Reads one block: the report's own list of fields, the other way round."""

    def __init__(
        self, block: Block, key_of: Callable[[str], str], subject: Subject = Subject.SECURITY
    ) -> None:
        self._fields = []
        for field in (*block.attributes, *block.elements):
            if field.paths != "id":
                key = key_of(field.stated_as)
                parse = checking(key, _reader_of(field_at(subject, key).type), subject)
                self._fields.append((field.name, key, parse, field in block.elements))

    def read(self, element: Element | None) -> tuple[Values, Values]:
        """The values, and what each `+` field says that it was before."""
        children = {name_of(child): child for child in (() if element is None else element)}
        values, before = {}, {}
        for name, key, parse, is_element in self._fields:
            texts = {name_of(each): each.text or "" for each in children.get(name, ())}
            if name in children and "Value" not in texts:
                raise InvalidInput("It has no Value.", name)
            text = texts.get("Value", "" if element is None else element.get(name, ""))
            with blaming(name):
                values[key] = _opinion(parse, text)
                if is_element:
                    before[key] = (
                        _opinion(parse, texts["OldValue"]) if "OldValue" in texts else values[key]
                    )
        for each in (values, before):
            _drop_repeated_names(each)
        return values, before


def _opinion(parse: Parser, text: str) -> Any:
    value = parse(tidy(text)) if text.strip() else None
    return None if isinstance(value, str) and value in _NO_OPINION else value


def _drop_repeated_names(values: Values) -> None:
    """The report gives the full name again where there is no short one."""
    for prefix in ("", "underlying.issuer_"):
        if (
            f"{prefix}short_name" in values
            and values[f"{prefix}short_name"] == values[f"{prefix}full_name"]
        ):
            values[f"{prefix}short_name"] = None


class _Reader:
    def __init__(self, venue: str) -> None:
        self._issuer = _Part(mfb30.ISSUER, str, Subject.ISSUER)
        self._security = _Part(
            mfb30.SECURITY, lambda path: f"{venue}.symbol" if path == "symbol" else path
        )
        self._nested = {
            "UNDERLYING": _Part(mfb30.UNDERLYING, lambda path: f"underlying.{path}"),
            "BOND_DATA": _Part(mfb30.BOND_DATA, str),
        }
        self._listing = _Part(mfb30.LISTING, lambda path: path.replace("home", venue))
        self.off_every_list = self._listing.read(None)[0] | {SECTION: None}

    def entries(
        self, issuer: Element, root: Element, is_change: bool
    ) -> Iterator[Entry | Rejection]:
        for security in issuer.iterfind("{*}SECTYPE/{*}SECURITY"):
            try:
                yield self._entry(issuer, security, root, is_change)
            except Refusal as fault:
                names = [
                    security.findtext(f"{{*}}{tag}/{{*}}Value", "")
                    for tag in ("SecurityISIN", "Symbol")
                ]
                yield Rejection(security.sourceline, fault.field, fault.message, names)

    def _entry(self, issuer: Element, element: Element, root: Element, is_change: bool) -> Entry:
        values, before = self._security.read(element)
        for tag, part in self._nested.items():
            nested, nested_before = part.read(element.find(f"{{*}}{tag}"))
            values, before = values | nested, before | nested_before
        if (listing := element.find("{*}LISTING")) is None:
            raise InvalidInput("It has no LISTING.", "LISTING")
        lists, _ = self._listing.read(listing)
        with blaming("SecurityType"):
            values["kind"] = _reader_of(SecurityKind)(element.getparent().get("SecurityType", ""))
        asset_type = "BOND" if values["kind"] is SecurityKind.BOND else "EQUITIES"
        section = _reader_of(Section)(f"{asset_type}_{issuer.getparent().get('SectionCode')}")
        sender = root.find("{*}DOC_REQUISITES")
        prefix = f"{'' if sender is None else sender.get('SENDER_ID')}/"
        with blaming("SecurityID"):
            entry = Entry(
                element.sourceline,
                values | lists | {SECTION: section},
                {},
                prefix + _id(element.get("SecurityID", "")),
            )
        of_issuer, issuer_before = self._issuer.read(issuer)
        if of_issuer["full_name"]:
            with blaming("IssuerID"):
                entry.issuer, entry.issuer_key = of_issuer, prefix + _id(issuer.get("IssuerID", ""))
        if (base := entry.security.pop("underlying.security_id")) is not None:
            entry.underlying_key = f"{prefix}{base}"
        if is_change:
            mode = element.findtext("{*}SecurityDataMode/{*}Value", "").strip()
            entry.expected, entry.expected_of_issuer, entry.may_be_new = (
                before,
                issuer_before,
                # What was excluded before the sender knew of it comes as a DELETE.
                mode == "ADD" or (mode == "DELETE" and ListStatus.EXCLUDED in lists.values()),
            )
            if mode == "DELETE" and not any(lists.values()):
                # It has left this file. If another file has it now, that one's values stand.
                entry.security |= self.off_every_list
                entry.only_if, entry.expected, entry.issuer = (SECTION, section), {}, {}
        return entry


def read(text: str, context: ReadContext) -> SourceFile:
    file, reader = SourceFile(_SOURCE, "SecurityID"), _Reader(context.home_venue)
    report = None
    for element in elements(text, "ISSUER"):
        root = element.getroottree().getroot()
        if (report := root.find("{*}MFB30")) is None:
            raise InvalidInput("The document is not an MFB30 report: RTS_DOC holds no MFB30.")
        if name_of(element) == "ISSUER":
            for each in reader.entries(element, root, report.get("ReportMode") == "CHANGE"):
                (
                    file.entries.append(each)
                    if isinstance(each, Entry)
                    else file.rejections.append(each)
                )
            element.clear()
    assert report is not None
    if not report.get("ReportDate"):
        raise InvalidInput("The MFB30 element has no ReportDate.", "ReportDate")
    with blaming("ReportDate"):
        file.dated = parse_date(report.get("ReportDate", ""))
    if report.get("ReportMode") not in ("FULL", "CHANGE"):
        raise InvalidInput("Its ReportMode is neither FULL nor CHANGE.")
    if not file.entries and not file.rejections:
        raise InvalidInput("The report holds no securities.")
    sections = {entry.security[SECTION] for entry in file.entries}
    if report.get("ReportMode") == "FULL" and len(sections) == 1:
        (section,) = sections
        file.whole = WholeList.of_section(section)
    return file


FORMATS = (
    XmlFormat(
        source=_SOURCE,
        root="RTS_DOC",
        read=read,
        publisher="Another hub",
        gives="A FULL or CHANGE report, to mirror its sender",
        published_at="Another hub",
    ),
)
