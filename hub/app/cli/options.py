"""The kinds of value that commands take, and the options that several share."""

from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import Any

import click

from hub.basics.clock import parse_date, parse_moment
from hub.basics.errors import Refusal


class Parsed(click.ParamType[Any]):
    """Makes the hub's refusal of a value a usage error."""

    def __init__(self, name: str, parse: Callable[[str], Any]) -> None:
        self.name, self._parse = name, parse

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self._parse(value)
        except Refusal as refusal:
            self.fail(refusal.message, param, ctx)


class OneOf(click.Choice[Any]):
    """A member of the enum, by its value in any case."""

    def __init__(self, kind: type[StrEnum]) -> None:
        super().__init__(list(kind), case_sensitive=False)

    def normalize_choice(self, choice: Any, ctx: click.Context | None) -> str:
        return str(choice).casefold()


DATE, TIME = Parsed("YYYY-MM-DD", parse_date), Parsed("TIME", parse_moment)
FILE_TO_READ = click.Path(exists=True, dir_okay=False, path_type=Path)
FILE_TO_WRITE = click.Path(dir_okay=False, path_type=Path)

as_of = click.option("--as-of", type=DATE, help="The business date. Today, unless given.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
