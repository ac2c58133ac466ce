"""What commands print."""

import codecs
import json
import sys
from collections.abc import Mapping, Sequence
from typing import Any

import click


def print_json(value: object, indent: int | None = 2) -> None:
    """On a stream that is not UTF-8 it is in ASCII, which reads the same in any encoding."""
    is_utf8 = codecs.lookup(sys.stdout.encoding or "ascii").name == "utf-8"
    click.echo(json.dumps(value, ensure_ascii=not is_utf8, indent=indent))


def print_table(columns: Mapping[str, str], rows: Sequence[Mapping[str, Any]]) -> None:
    """`columns` maps each heading to its key in the rows."""
    lines = [list(columns), *([_cell(row[key]) for key in columns.values()] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        click.echo("  ".join(map(str.ljust, line, widths)).rstrip())


def _cell(value: object) -> str:
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list):
        return " ".join(map(str, value))
    return "" if value is None else str(value)
