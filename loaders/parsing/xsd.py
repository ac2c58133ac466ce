"""Explains, by line, why a document does not fit one of the hub's schemas."""

import re
from bisect import bisect_right
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any

from lxml import etree

from loaders.parsing.xml import Element, name_of

MAX_FAULTS = 100
_BUILT_IN = {
    "{http://www.w3.org/2001/XMLSchema}date": "a date as YYYY-MM-DD",
    "{http://www.w3.org/2001/XMLSchema}time": "a time as HH:MM:SS",
}


@cache
def _explaining(xsd: Path) -> Any:
    import xmlschema  # slow to import

    return xmlschema.XMLSchema(str(xsd))


def faults_of(root: Element, xsd: Path) -> list[str]:
    """The first hundred."""
    from xmlschema import XMLSchemaException

    try:
        return _explained(root, xsd)
    # It gives up at a year of eleven digits, or at an unknown xsi:type.
    except (XMLSchemaException, OverflowError):
        schema = etree.XMLSchema(file=str(xsd))
        schema.validate(root)
        faults = [f"Line {error.line}: {error.message}" for error in schema.error_log]
        return faults[:MAX_FAULTS] or ["A date or a number is far out of range."]


def _explained(root: Element, xsd: Path) -> list[str]:
    faults = []
    for error in islice(_explaining(xsd).iter_errors(root), MAX_FAULTS):
        child = getattr(error, "invalid_child", None)
        element = error.elem if child is None else child
        names = [name_of(each) for each in (element.getparent(), element) if each is not None]
        value = f" The value is {error.obj[:60]!r}." if isinstance(error.obj, str) else ""
        faults.append(
            f"Line {element.sourceline}, {'/'.join(names)}: {_reason(error, xsd)}.{value}"
        )
    return faults


@cache
def _descriptions(xsd: Path) -> dict[str, str]:
    types = etree.parse(xsd).iter("{*}simpleType")
    return _BUILT_IN | {
        each.get("name"): each.findtext("{*}annotation/{*}documentation") for each in types
    }


def _reason(error: Any, xsd: Path) -> str:
    """A simple type's documentation says in words what its pattern allows."""
    reason = str(error.reason).rstrip(".")
    for part in (error.validator, error.validator.parent):
        words = _descriptions(xsd).get(getattr(part, "name", ""))
        if words:
            attribute = re.match(r"attribute ([^=]+)=", reason)
            return f"{attribute[1] if attribute else 'It'} must be {words}"
    return reason


def faults_of_long(root: Element, xsd: Path, repeated: str) -> list[str]:
    """xmlschema explains well but slowly, so it sees only the parts that lxml faults."""
    schema = etree.XMLSchema(file=str(xsd))
    if schema.validate(root):
        return []
    parts = list(root.iter(repeated))
    starts = [part.sourceline for part in parts]
    faulty = {bisect_right(starts, error.line) - 1 for error in schema.error_log}
    lines = {starts[index] for index in faulty if index >= 0}
    for part in parts[1:]:
        if part.sourceline not in lines:
            part.getparent().remove(part)
    return faults_of(root, xsd) or [
        f"Line {error.line}: {error.message}" for error in schema.error_log
    ]
