"""Loads a file of any known format, which it recognises by content and never by name."""

import asyncio
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any, Self

from hub.basics.bulk import bulk_work
from hub.basics.errors import blaming
from hub.basics.precedence import give_way
from hub.basics.text import parse_text
from hub.reference.commands.fill_rules import ApplyFillRules, are_rules_due
from hub.reference.commands.loads import ApplyLoad
from hub.reference.commands.recording import GivenFile
from hub.reference.loading.examples import Examples
from hub.reference.loading.files import LoadReport, OnProgress, SourceFile, no_progress
from hub.reference.state.master import Master
from hub.store.commands import THE_HUB, Actor, Command
from hub.store.store import Store
from loaders import registry
from loaders.declaring import Loadable, ReadContext
from loaders.formats.hub_table.mapping import Mapping
from loaders.parsing import iss_blocks, xml
from loaders.parsing.iss_blocks import Blocks
from loaders.parsing.streaming import Stream
from loaders.parsing.tabular import typed
from loaders.parsing.tabular.reading import (
    find_code_page,
    is_binary_table,
    read_table,
    table_of_text,
)
from loaders.parsing.unpacking import DEFAULT_MAX_STREAMED_BYTES, DEFAULT_MAX_UNPACKED_BYTES, unpack


@dataclass(frozen=True)
class LoadOptions:
    as_of: date | None = None
    dry_run: bool = False
    partial: bool = False
    accept_exclusions: bool = False
    mapping: Mapping | None = None
    max_unpacked_bytes: int = DEFAULT_MAX_UNPACKED_BYTES
    # An ISIN, for a schedule that names no bond.
    security: str | None = None
    # Also a register's derivatives, and its entities that issue nothing that the hub holds.
    takes_all: bool = False
    max_streamed_bytes: int = DEFAULT_MAX_STREAMED_BYTES


@dataclass(frozen=True)
class Reading:
    """Turns a file's bytes into what can be loaded. It writes nothing."""

    home_venue: str = "SPB"
    options: LoadOptions = LoadOptions()
    on_progress: OnProgress = no_progress
    # With it, a register's rows that do not concern the hub are passed over.
    master: Master | None = None

    @classmethod
    def of(cls, store: Store, options: LoadOptions, on_progress: OnProgress = no_progress) -> Self:
        def between_steps(stage: str, done: int, total: int) -> None:
            give_way()
            on_progress(stage, done, total)

        return cls(store.memory[Master].home_venue, options, between_steps, store.memory[Master])

    @property
    def _context(self) -> ReadContext:
        given = self.options
        return ReadContext(
            self.home_venue,
            given.as_of,
            self.on_progress,
            given.security,
            given.takes_all,
            self.master,
        )

    def file(self, data: bytes) -> Loadable:
        limit, mapping = self.options.max_unpacked_bytes, self.options.mapping
        stream = (
            None
            if mapping
            else Stream.of_large(data, self.options.max_streamed_bytes, self.on_progress)
        )
        if stream and (streamed := registry.read_stream(stream, self._context)):
            return streamed
        data, layouts = unpack(data, limit), [mapping.layout()] if mapping else registry.LAYOUTS
        read = mapping.read if mapping else registry.read_table
        if is_binary_table(data):
            return read(read_table(data, layouts, limit), self._context)
        text = xml.decode_text(data, partial(find_code_page, layouts=layouts))
        if (blocks := find_iss_blocks(text)) is not None:
            return self.reply(blocks)
        if (root := xml.root_name(text)) is not None and not mapping:
            return registry.read_xml(root, text, self._context)
        return read(table_of_text(text, layouts), self._context)

    def reply(self, blocks: Blocks) -> Loadable:
        """An ISS reply, of one page or of several put together."""
        if mapping := self.options.mapping:
            file: Loadable = mapping.read(
                iss_blocks.table_in(blocks, mapping.layout()), self._context
            )
        else:
            file = registry.read_reply(blocks, self._context)
        if isinstance(file, SourceFile):
            file.dated = iss_blocks.date_of(blocks)
            file.notes += iss_blocks.notes_on_paging(blocks)
        return file


def find_iss_blocks(text: str) -> Blocks | None:
    if (root := xml.root_name(text)) is not None:
        return iss_blocks.from_xml(xml.parse(text)) if root == iss_blocks.ISS_ROOT else None
    return iss_blocks.from_json(typed.find_json(text)) or iss_blocks.from_csv(text)


async def load(
    store: Store,
    name: str,
    data: bytes,
    options: LoadOptions,
    actor: Actor = THE_HUB,
    on_progress: OnProgress = no_progress,
) -> LoadReport:
    reading = Reading.of(store, options, on_progress)
    with bulk_work():
        loadable, digest = await asyncio.gather(
            asyncio.to_thread(reading.file, data), asyncio.to_thread(digest_of, [data])
        )
        # Unless the caller keeps them, a large file's bytes make room for its rows.
        del data
        return await apply(store, name, digest, loadable, reading, actor)


def digest_of(pages: Sequence[bytes]) -> str:
    return hashlib.sha256(b"".join(pages)).hexdigest()


async def apply(
    store: Store,
    name: str,
    digest: str,
    loadable: Loadable,
    reading: Reading,
    actor: Actor = THE_HUB,
) -> LoadReport:
    options = reading.options
    with blaming("name"):
        given = GivenFile(parse_text(name, 255), digest, options.as_of)
    if isinstance(loadable, SourceFile):
        loadable = ApplyLoad(
            loadable, given, options.partial, options.accept_exclusions, reading.on_progress
        )
    elif not isinstance(loadable, Command):
        loadable = loadable(given)
    report = await (store.rehearse if options.dry_run else store.submit)(loadable, actor)
    if are_rules_due(store):
        await store.submit(ApplyFillRules())
    return report


def described(report: LoadReport, name: str, options: LoadOptions) -> dict[str, Any]:
    """The report, as its JSON."""
    counts = {name: getattr(report, name) for name in ("added", "changed", "unchanged", "excluded")}
    rejected, gaps = (
        [{"line": each.line, "column": each.column, "reason": each.reason} for each in rows]
        for rows in (report.rejected, report.gaps)
    )
    heading = {"file": name, "id": report.load_id, "source": report.source, "asOf": report.as_of}
    outcome = {"dryRun": options.dry_run, "held": report.held}
    columns = [{"heading": each, "field": field} for each, field in report.columns.items()]
    remarks = {"rejected": rejected, "gaps": gaps, "notes": report.notes, "columns": columns}
    examples = {"examples": _described_examples(report.examples)} if report.examples else {}
    return heading | outcome | counts | remarks | examples


def _described_examples(examples: Examples) -> list[dict[str, Any]]:
    names = "field", "venue", "oldValue", "newValue"
    return [
        {
            "outcome": outcome,
            "securityId": each.security_id and str(each.security_id),
            "symbol": each.symbol,
            "isin": each.isin,
            "fields": [dict(zip(names, change, strict=True)) for change in each.fields],
        }
        for outcome, found in examples.by_outcome.items()
        for each in found
    ]
