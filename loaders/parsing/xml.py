"""XML from outside: decoded as it really is, and with no entities or references to other files."""

import re
from collections.abc import Iterable, Iterator
from itertools import count
from typing import Any

from lxml import etree

from hub.basics.errors import InvalidInput, LimitExceeded
from hub.basics.text import tidy
from loaders.parsing.tabular.decoding import OwnPage, decode

Element = Any
MAX_DEPTH = 32
_PROLOG = re.compile(r"(\s*)<\?xml[^>]*\?>")
_DECLARED = re.compile(rb"""<\?xml[^>]*encoding\s*=\s*["']([\w-]+)""")
_BEFORE_ROOT = re.compile(
    r"(?:\s++|<\?.*?\?>|<!--.*?-->)*+<(!DOCTYPE|(?:[\w.-]+:)?([\w.-]+))?", re.DOTALL
)
_TOO_DEEP = etree.XPath("boolean(" + "/*" * (MAX_DEPTH + 1) + ")")
_CHUNK = 1 << 20
_MAX_REPEATS = 8
MAX_RECORD_LENGTH = 16 * _CHUNK


def decode_text(data: bytes, own_page: OwnPage = lambda _: None) -> str:
    """Any text file. An XML prolog's encoding counts only where the bytes leave it open."""
    declared = _DECLARED.search(data[:200])
    return decode(data, declared[1].decode() if declared else None, own_page)


def root_name(text: str) -> str | None:
    """None unless the text is XML."""
    found = _BEFORE_ROOT.match(text)
    if found and found[1] == "!DOCTYPE":
        raise InvalidInput(
            "The file has a DOCTYPE, as web pages do. The hub reads no XML with one."
        )
    return found[2] or "" if found else None


def pieces_of(text: str) -> Iterator[str]:
    return (text[start : start + _CHUNK] for start in range(0, len(text), _CHUNK))


def elements(text: str, *tags: str) -> Iterator[Element]:
    """Each element with one of these tags, in any namespace, as it ends. Lastly, the root."""
    if root_name(text) is None:
        raise InvalidInput("The file is not XML.")
    return (each for _, ended in _parsed(pieces_of(text), tags) for each in ended)


def records(pieces: Iterable[str], *tags: str) -> Iterator[Element]:
    """Each such element of a text whose root has been found, and which may be too large to hold.

    What has been given is let go of, so each must be read before the next is asked for.
    """
    barren = 0
    for length, ended in _parsed(pieces, tags):
        barren = 0 if ended else barren + length
        if barren > MAX_RECORD_LENGTH:
            raise LimitExceeded(f"The XML has no record in {MAX_RECORD_LENGTH:,} characters.")
        yield from (each for each in ended if each.getparent() is not None)
        for each in (ended[-1], *ended[-1].iterancestors()) if ended else ():
            if (parent := each.getparent()) is not None:
                # With no references left to them, they are freed and not made trees of their own.
                ended.clear()
                del parent[: parent.index(each)]


def _parsed(pieces: Iterable[str], tags: Iterable[str]) -> Iterator[tuple[int, list[Element]]]:
    """For each piece its length, and the elements that ended in it."""
    parser = etree.XMLPullParser(
        tag=[f"{{*}}{tag}" for tag in tags] or "none",
        resolve_entities=False,
        no_network=True,
        remove_comments=True,
        remove_pis=True,
    )
    try:
        for index, piece in enumerate(pieces):
            if index == 0:
                # It has been decoded, whatever the prolog says. Its lines keep their numbers.
                prolog = _PROLOG.match(piece)
                piece = f"{prolog[1]} {piece[prolog.end() :]}" if prolog else f" {piece}"
            parser.feed(piece.encode())
            yield len(piece), [element for _, element in parser.read_events()]
        root = parser.close()
    except etree.XMLSyntaxError as error:
        if "depth" not in error.msg.lower():
            raise InvalidInput(f"The XML is damaged or cut off: {error.msg}.") from None
        root = None
    if root is None or _TOO_DEEP(root):
        raise LimitExceeded(f"The XML is nested over {MAX_DEPTH} deep.")
    yield 0, [root]


def parse(text: str) -> Element:
    *_, root = elements(text)
    return root


def name_of(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


def leaves(element: Element, prefix: str = "") -> dict[str, str]:
    """The texts within, by path, as `Entity.LegalName`. Repeats are `Line`, `Line.2` and so on."""
    found: dict[str, str] = {}
    for child in element:
        path = prefix + child.tag.rpartition("}")[2]
        if len(child):
            found = leaves(child, f"{path}.") | found
        elif path in found:
            free = next(n for n in count(2) if f"{path}.{n}" not in found or n > _MAX_REPEATS)
            found[f"{path}.{free}"] = tidy(child.text or "")
        else:
            found[path] = tidy(child.text or "")
    return found
