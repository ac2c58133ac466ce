"""Small XML documents, in which every field is an attribute."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any

from lxml import etree

from feeds.mfb30.xml import Sender
from hub.basics.money import plain
from hub.store.memory import Appliers, Projection

SCHEMAS = Path(__file__).with_name("xsd")
Element = Any


class Exchange(Projection):
    """In whose name extracts are sent. It is in memory so that commands can reach it."""

    def __init__(self, sender: Sender) -> None:
        self.sender = sender

    def appliers(self) -> Appliers:
        return {}


def element(
    tag: str, attributes: Mapping[str, object], children: Iterable[Element] = ()
) -> Element:
    """An attribute that is None is left out."""
    given = {name: value for name, value in attributes.items() if value is not None}
    made = etree.Element(
        tag, {n: plain(v) if isinstance(v, Decimal) else str(v) for n, v in given.items()}
    )
    made.extend(list(children))
    return made


def validated(root: Element, xsd: str) -> bytes:
    _schema(xsd).assertValid(root)
    return bytes(etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True))


@cache
def _schema(name: str) -> Any:
    return etree.XMLSchema(file=str(SCHEMAS / name))
