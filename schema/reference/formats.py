"""The kinds of file that the hub loads."""

from datetime import datetime

from strawberry import Parent

from hub.reference import tables
from hub.reference.state.master import Master
from hub.store.journal import JournalEntry
from hub.store.reader import matching
from loaders.declaring import Format
from loaders.registry import FORMATS
from schema.common.context import Info
from schema.common.declaring import ADMINS, Area, about, computed, output
from schema.reference.loads import Load

area = Area()


@output
class FileFormat:
    """One kind of file that the hub loads."""

    source: str = about("The name under which its loads are reported.")
    publisher: str = about("Who publishes it.")
    gives: str = about("What it holds.")

    @computed(str)
    @staticmethod
    def published_at(format: Parent[Format]) -> str:
        """Its address, or where to look for it."""
        return format.published_at.replace("`", "")

    @computed(Load | None)
    @staticmethod
    def last_load(format: Parent[Format], info: Info) -> tables.Load | None:
        """Its source's latest that stands. Calendars, prices and auctions leave no such record."""
        return _last_load(format, info.context.memory[Master])

    @computed(datetime | None)
    @staticmethod
    async def last_loaded_at(format: Parent[Format], info: Info) -> datetime | None:
        """For calendars, prices and auctions, when a file last changed anything."""
        if (command := format.command) is None:
            load = _last_load(format, info.context.memory[Master])
            return load.recorded_at if load else None
        own = matching(JournalEntry, action=command.released_as or command.__name__)
        entry = await info.context.store.read(lambda reader: reader.find(JournalEntry, *own))
        return entry.recorded_at if entry else None


def _last_load(format: Format, master: Master) -> tables.Load | None:
    own = (each for each in reversed(master.loads.values()) if each.source == format.source)
    return next((each for each in own if each.number not in master.reverted), None)


@area.query(ADMINS, list[FileFormat])
def file_formats() -> list[Format]:
    """All that the hub loads."""
    return list(FORMATS)
