"""Options that several commands share."""

from collections.abc import Callable
from datetime import date, datetime
from typing import Annotated, Any

import typer

from hub.basics.clock import parse_date, parse_moment
from hub.basics.errors import Refusal


def parsed_by(parse: Callable[[str], Any]) -> Callable[[str], Any]:
    """Makes a refusal of the option's value a usage error."""

    def parser(text: str) -> Any:
        try:
            return parse(text)
        except Refusal as refusal:
            raise typer.BadParameter(refusal.message) from None

    return parser


def date_option(help_text: str) -> Any:
    return typer.Option(parser=parsed_by(parse_date), metavar="YYYY-MM-DD", help=help_text)


AsOf = Annotated[date | None, date_option("The business date. Today, unless given.")]
KnownAt = Annotated[
    datetime | None,
    typer.Option(parser=parsed_by(parse_moment), metavar="TIME", help="As the hub knew it then."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Port = Annotated[int, typer.Option(min=0, max=65535, help="The port; 0 takes any free one.")]
