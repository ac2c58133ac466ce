"""How a file format is declared: how it is recognised, read, ranked and documented."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Self

from hub.basics.errors import InvalidInput
from hub.reference.commands.recording import GivenFile
from hub.reference.loading.files import LoadReport, OnProgress, SourceFile
from hub.reference.model.sources import Source
from hub.reference.state.master import Master
from hub.store.commands import Command
from loaders.parsing.iss_blocks import Block, Blocks
from loaders.parsing.tabular.layouts import Layout
from loaders.parsing.tabular.table import Row, Table
from loaders.parsing.xml import Element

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
    # Whether to take what a register has besides: derivatives, and entities of no concern.
    takes_all: bool = False
    # Without it, everything counts as held.
    master: Master | None = None

    def holds_isin(self, isin: str) -> bool:
        return self.master is None or bool(self.master.by_isin[isin])

    def wants_entity(self, lei: str) -> bool:
        master = None if self.takes_all else self.master
        return master is None or bool(master.issuers_by_number["lei"][lei])


@dataclass(frozen=True, kw_only=True)
class Format:
    """One kind of file that `refhub load` takes.

    A module in `loaders/formats` lists its own as `FORMATS`, and nothing else names them.
    """

    # A `Source`, with its rank, if its loads are recorded. Otherwise just a name.
    source: Source | str
    # These are for `refhub sources`, and the manual's tables of formats.
    gives: str
    published_at: str
    publisher: str = ""
    # False for a `Source` of something else, such as dividends.
    describes_securities: bool = True
    # For one whose loads are not recorded: its command, by which the journal knows them.
    command: type[Command[LoadReport]] | None = None


@dataclass(frozen=True, kw_only=True)
class TableFormat(Format):
    """Recognised by its headings, whether it comes as text, a workbook, JSON or Parquet."""

    layout: Layout
    read: Callable[[Table, ReadContext], Loadable]
    # If it comes in replies of ISS: its rows in one, which are none in a reply of another kind.
    rows_in_reply: Callable[[Blocks], Block] | None = None
    is_only_in_replies: bool = False
    # If a file of it may be too large to hold: reads its rows as they come.
    read_rows: Callable[[Iterable[Row], ReadContext], Loadable] | None = None

    @classmethod
    def of_rows(
        cls, read_rows: Callable[[Iterable[Row], ReadContext], Loadable], **declared: Any
    ) -> Self:
        """A small file is read whole, and then as strictly as a large one."""

        def read(table: Table, context: ReadContext) -> Loadable:
            if table.misfits:
                raise InvalidInput(f"Line {table.misfits[0].line}: {table.misfits[0].reason}")
            return read_rows(table.rows(), context)

        return cls(read=read, read_rows=read_rows, **declared)


@dataclass(frozen=True, kw_only=True)
class XmlFormat(Format):
    """Recognised by its root element. It is given the text."""

    root: str
    read: Callable[[str, ReadContext], Loadable]


@dataclass(frozen=True, kw_only=True)
class RecordsFormat(Format):
    """XML that may be too large to hold. It is given each element with one of its `tags`."""

    root: str
    tags: Sequence[str]
    read: Callable[[Iterable[Element], ReadContext], Loadable]


@dataclass(frozen=True, kw_only=True)
class ReplyFormat(Format):
    """A reply of ISS, recognised by having any of these blocks."""

    blocks: Sequence[str]
    read: Callable[[Blocks, ReadContext], Loadable]
