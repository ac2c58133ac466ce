"""XML from outside: decoded as it really is, and with no entities or references to other files."""

import re
from collections.abc import Iterator
from typing import Any

from lxml import etree

from hub.basics.errors import InvalidInput, LimitExceeded
from loaders.parsing.tabular.decoding import decode

Element = Any
MAX_DEPTH = 32
_PROLOG = re.compile(r"(\s*)<\?xml[^>]*\?>")
_DECLARED = re.compile(rb"""<\?xml[^>]*encoding\s*=\s*["']([\w-]+)""")
_BEFORE_ROOT = re.compile(
    r"(?:\s++|<\?.*?\?>|<!--.*?-->)*+<(!DOCTYPE|(?:[\w.-]+:)?([\w.-]+))?", re.DOTALL
)
_TOO_DEEP = etree.XPath("boolean(" + "/*" * (MAX_DEPTH + 1) + ")")
_CHUNK = 1 << 20


def decode_text(data: bytes) -> str:
    """Any text file. An XML prolog's encoding counts only where the bytes leave it open."""
    declared = _DECLARED.search(data[:200])
    return decode(data, declared[1].decode() if declared else None)


def root_name(text: str) -> str | None:
    """None unless the text is XML."""
    found = _BEFORE_ROOT.match(text)
    if found and found[1] == "!DOCTYPE":
        raise InvalidInput(
            "The file has a DOCTYPE, as web pages do. The hub reads no XML with one."
        )
    return found[2] or "" if found else None


def elements(text: str, *tags: str) -> Iterator[Element]:
    """Each element with one of these tags, in any namespace, as it ends. Lastly, the root."""
    if root_name(text) is None:
        raise InvalidInput("The file is not XML.")
    parser = etree.XMLPullParser(
        tag=[f"{{*}}{tag}" for tag in tags] or "none",
        resolve_entities=False,
        no_network=True,
        remove_comments=True,
        remove_pis=True,
    )
    prolog = _PROLOG.match(text)
    try:
        parser.feed((prolog[1] if prolog else " ").encode() or b" ")
        for start in range(prolog.end() if prolog else 0, len(text), _CHUNK):
            parser.feed(text[start : start + _CHUNK].encode())
            for _, element in parser.read_events():
                yield element
        root = parser.close()
    except etree.XMLSyntaxError as error:
        if "depth" not in error.msg.lower():
            raise InvalidInput(f"The XML is damaged or cut off: {error.msg}.") from None
        root = None
    if root is None or _TOO_DEEP(root):
        raise LimitExceeded(f"The XML is nested over {MAX_DEPTH} deep.")
    yield root


def parse(text: str) -> Element:
    *_, root = elements(text)
    return root


def name_of(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]
