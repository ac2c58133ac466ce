"""The number of the last acknowledged journal entry, kept beside a DuckDB file.

DuckDB takes a log that is missing or cut short for the trace of a crash, and opens with what is
left. Only a count kept elsewhere tells that from a careless copy.
"""

import logging
import os
from pathlib import Path

log = logging.getLogger(__name__)


class Watermark:
    def __init__(self, database: Path) -> None:
        self.path = database.with_name(f"{database.name}.acknowledged")

    def read(self) -> int:
        try:
            return int(self.path.read_bytes())
        except FileNotFoundError:
            return 0
        except ValueError:
            # A power cut can leave it so, and then the hub must still open.
            log.warning("%s is damaged, so the database cannot be checked against it.", self.path)
            return 0

    def write(self, entry: int) -> None:
        """In place and unflushed: after a crash it may be too low, but is never too high."""
        descriptor = os.open(self.path, os.O_WRONLY | os.O_CREAT, 0o600)
        try:
            os.write(descriptor, b"%020d\n" % entry)
        finally:
            os.close(descriptor)
