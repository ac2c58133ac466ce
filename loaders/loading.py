"""Loads a file of any known format, which it recognises by content and never by name."""

import asyncio
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from hub.basics.bulk import bulk_work
from hub.basics.errors import InvalidInput, blaming, shown
from hub.basics.text import parse_text
from hub.reference.filling import ApplyFillRules, are_rules_due
from hub.reference.loading.command import ApplyLoad
from hub.reference.loading.files import LoadReport, OnProgress, SourceFile, no_progress
from hub.reference.master import Master
from hub.store.commands import THE_HUB, Actor, Command
from hub.store.store import Store
from loaders import markup, mfb30, moex, own, price_centre, production_calendar, spb, treasury
from loaders.iss import blocks as iss_blocks
from loaders.iss import securities as iss
from loaders.iss.blocks import Blocks
from loaders.mapping import Mapping
from loaders.tabular import typed
from loaders.tabular.reading import is_binary_table, read_table, table_of_text
from loaders.tabular.table import Table
from loaders.unpacking import DEFAULT_MAX_UNPACKED_BYTES, unpack

_LAYOUTS = (
    price_centre.PRICES,
    spb.LISTING,
    spb.TRADING,
    moex.LIST,
    iss.BOARDS,
    iss.SEARCH,
    own.TABLE,
)
Loadable = SourceFile | Command[LoadReport]


@dataclass(frozen=True)
class LoadOptions:
    as_of: date | None = None
    dry_run: bool = False
    partial: bool = False
    accept_exclusions: bool = False
    mapping: Mapping | None = None
    max_unpacked_bytes: int = DEFAULT_MAX_UNPACKED_BYTES


@dataclass(frozen=True)
class Reading:
    home_venue: str = spb.VENUE
    options: LoadOptions = LoadOptions()
    on_progress: OnProgress = no_progress

    def file(self, data: bytes) -> Loadable:
        limit, mapping = self.options.max_unpacked_bytes, self.options.mapping
        data, layouts = unpack(data, limit), [mapping.layout()] if mapping else _LAYOUTS
        if is_binary_table(data):
            return self._table(read_table(data, layouts, limit))
        text = markup.decode_text(data)
        if (blocks := find_iss_blocks(text)) is not None:
            return self.reply(blocks)
        if (root := markup.root_name(text)) is not None and not mapping:
            return self._xml(root, text)
        return self._table(table_of_text(text, layouts))

    def reply(self, blocks: Blocks) -> SourceFile:
        """An ISS reply, of one page or of several put together."""
        if mapping := self.options.mapping:
            table = mapping.apply(iss_blocks.table_in(blocks, mapping.layout()))
            file = own.read(table, self.home_venue, self.on_progress)
        else:
            file = iss.read_blocks(blocks, self.on_progress)
        file.dated = iss_blocks.date_of(blocks)
        file.notes += iss_blocks.notes_on_paging(blocks)
        return file

    def _xml(self, root: str, text: str) -> Loadable:
        if root == "RTS_DOC":
            return mfb30.read(text, self.home_venue)
        if root == treasury.ROOT:
            return treasury.read(markup.parse(text))
        if root == "calendar":
            return production_calendar.read(markup.parse(text))
        raise InvalidInput(f"The file's layout is unknown: it is XML with the root {shown(root)}.")

    def _table(self, table: Table) -> Loadable:
        if mapping := self.options.mapping:
            return own.read(mapping.apply(table), self.home_venue, self.on_progress)
        if table.layout is price_centre.PRICES:
            return price_centre.ApplyPrices(table, self.options.as_of)
        if table.layout is own.TABLE:
            return own.read(table, self.home_venue, self.on_progress)
        source = (
            moex
            if table.layout is moex.LIST
            else iss
            if table.layout in (iss.BOARDS, iss.SEARCH)
            else spb
        )
        file: SourceFile = source.read(table, self.on_progress)
        return file


def find_iss_blocks(text: str) -> Blocks | None:
    if (root := markup.root_name(text)) is not None:
        return iss_blocks.from_xml(markup.parse(text)) if root == "document" else None
    return iss_blocks.from_json(typed.find_json(text)) or iss_blocks.from_csv(text)


async def load(
    store: Store,
    name: str,
    data: bytes,
    options: LoadOptions,
    actor: Actor = THE_HUB,
    on_progress: OnProgress = no_progress,
) -> LoadReport:
    reading = Reading(store.memory[Master].home_venue, options, on_progress)
    with bulk_work():
        loadable = await asyncio.to_thread(reading.file, data)
        return await apply(store, name, [data], loadable, reading, actor)


async def apply(
    store: Store,
    name: str,
    pages: Sequence[bytes],
    loadable: Loadable,
    reading: Reading,
    actor: Actor = THE_HUB,
) -> LoadReport:
    options = reading.options
    if isinstance(loadable, SourceFile):
        with blaming("name"):
            name = parse_text(name, 255)
        digest = hashlib.sha256(b"".join(pages)).hexdigest()
        loadable = ApplyLoad(
            loadable,
            name,
            digest,
            options.as_of,
            options.partial,
            options.accept_exclusions,
            reading.on_progress,
        )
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
    return heading | outcome | counts | remarks
