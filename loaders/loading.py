"""Loads a file of any known format, which it recognises by content and never by name."""

import asyncio
import hashlib
from dataclasses import dataclass
from datetime import date

from hub.basics.errors import blaming
from hub.basics.text import parse_text
from hub.reference.loading.command import ApplyLoad
from hub.reference.loading.files import LoadReport, OnProgress, SourceFile, no_progress
from hub.store.commands import THE_HUB, Actor
from hub.store.store import Store
from loaders import spb
from loaders.tabular.table import read_table


@dataclass(frozen=True)
class LoadOptions:
    as_of: date | None = None
    dry_run: bool = False
    partial: bool = False
    accept_exclusions: bool = False


def read_file(data: bytes, on_progress: OnProgress = no_progress) -> SourceFile:
    return spb.read(read_table(data, (spb.LISTING, spb.TRADING)), on_progress)


async def load(
    store: Store,
    name: str,
    data: bytes,
    options: LoadOptions,
    actor: Actor = THE_HUB,
    on_progress: OnProgress = no_progress,
) -> LoadReport:
    with blaming("name"):
        name = parse_text(name, 255)
    command = ApplyLoad(
        await asyncio.to_thread(read_file, data, on_progress),
        name,
        hashlib.sha256(data).hexdigest(),
        options.as_of,
        options.partial,
        options.accept_exclusions,
        on_progress,
    )
    return await (store.rehearse if options.dry_run else store.submit)(command, actor)
