"""How a file format is declared: how it is recognised, read, ranked and documented."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date

from hub.reference.commands.recording import GivenFile
from hub.reference.loading.files import LoadReport, OnProgress, SourceFile
from hub.reference.model.sources import Source
from hub.store.commands import Command
from loaders.parsing.iss_blocks import Block, Blocks
from loaders.parsing.tabular.layouts import Layout
from loaders.parsing.tabular.table import Table

# Rows for the security master or, from any other file, the command that takes it in. A command
# that records its load is made once the file's name is known.
Loadable = SourceFile | Command[LoadReport] | Callable[[GivenFile], Command[LoadReport]]


@dataclass(frozen=True)
class ReadContext:
    home_venue: str
    # The date that the operator gave, if any.
    as_of: date | None
    on_progress: OnProgress
    # The ISIN that the operator gave, for a reply that names no security.
    security: str | None = None


@dataclass(frozen=True, kw_only=True)
class Format:
    """One kind of file that `refhub load` takes.

    A module in `loaders/formats` lists its own as `FORMATS`, and nothing else names them.
    """

    # A `Source`, with its rank, if its loads are recorded. Otherwise just a name.
    source: Source | str
    # These are for the manual's tables of formats.
    gives: str
    published_at: str
    # False for a `Source` of something else, such as dividends.
    describes_securities: bool = True


@dataclass(frozen=True, kw_only=True)
class TableFormat(Format):
    """Recognised by its headings, whether it comes as text, a workbook, JSON or Parquet."""

    layout: Layout
    read: Callable[[Table, ReadContext], Loadable]
    # If it comes in replies of ISS: its rows in one, which are none in a reply of another kind.
    rows_in_reply: Callable[[Blocks], Block] | None = None
    is_only_in_replies: bool = False


@dataclass(frozen=True, kw_only=True)
class XmlFormat(Format):
    """Recognised by its root element. It is given the text, so that it may stream it."""

    root: str
    read: Callable[[str, ReadContext], Loadable]


@dataclass(frozen=True, kw_only=True)
class ReplyFormat(Format):
    """A reply of ISS, recognised by having any of these blocks."""

    blocks: Sequence[str]
    read: Callable[[Blocks, ReadContext], Loadable]
