"""Copies delivered files into a folder for each address, for a transport to pick up."""

import os
from dataclasses import dataclass
from pathlib import Path

from hub.mailbox.queries import open_document
from hub.mailbox.state import Mirror
from hub.mailbox.tables import Document, MirrorMark
from hub.store.commands import Command, CommandContext
from hub.store.declaring import Job
from hub.store.reader import Reader
from hub.store.store import Store

_AT_A_TIME = 100


@dataclass(frozen=True)
class MarkMirrored(Command[None]):
    last_document: int

    def decide(self, context: CommandContext) -> None:
        context.add(MirrorMark(last_document=self.last_document))


def _copy(reader: Reader, folder: Path, after: int) -> list[Document]:
    documents = reader.rows(Document, Document.columns().number > after, limit=_AT_A_TIME)
    for document in documents:
        # Reports keep one name from month to month, so each delivery has a folder of its own.
        target = folder / document.address / f"{document.report_date}_{document.number}"
        target.mkdir(parents=True, exist_ok=True)
        draft = folder / ".part"
        with draft.open("wb") as file:
            file.writelines(open_document(reader, document))
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target / document.name)
    return documents


def mirror_job(folder: Path) -> Job:
    def is_due(store: Store) -> bool:
        return store.memory[Mirror].last_document < store.last_number(Document)

    async def run(store: Store) -> str:
        # What comes meanwhile is the next run's, or a busy hub's run would never end.
        mirror, count, last = store.memory[Mirror], 0, store.last_number(Document)
        while mirror.last_document < last:
            copied = await store.read(lambda r: _copy(r, folder, mirror.last_document))
            await store.submit(MarkMirrored(copied[-1].number))
            count += len(copied)
        return f"Files copied: {count}."

    return Job("mailbox-mirror", "Copies delivered files into the mirror's folder.", is_due, run)
