"""The type in which a load is read."""

from datetime import date, datetime

from strawberry import ID, Parent

from hub.reference import tables
from hub.reference.state.master import Master
from schema.common.context import Info
from schema.common.declaring import about, computed, output
from schema.reference.sources import SourceName


@output
class Load:
    """A file that was loaded."""

    number: ID = about("Its permanent id.", name="id")
    source: SourceName = about("What the file was recognised as.")
    file_name: str = about("The name under which it came.")
    sha256: str = about("The SHA-256 of its bytes.")
    as_of: date = about("The date on which its values took effect.")
    recorded_at: datetime = about("When it was loaded.", name="loadedAt")
    whole: bool = about("Whether it was taken as the whole list, and excluded what it lacked.")
    added: int = about("Securities new to the hub; in other files, events or rates.")
    changed: int = about("Securities whose record on that date changed.")
    unchanged: int = about("Rows that changed nothing.")
    excluded: int = about("Securities excluded because the file lacked them.")
    rejected: int = about("Rows rejected.")

    @computed(bool)
    @staticmethod
    def reverted(load: Parent[tables.Load], info: Info) -> bool:
        """Whether the operator has taken it back."""
        return load.number in info.context.memory[Master].reverted
