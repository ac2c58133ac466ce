"""What mailboxes add to a hub."""

from pathlib import Path

from hub.mailbox.commands.mirror import mirror_job
from hub.mailbox.state import Mirror
from hub.store.declaring import Area


def area(mirror_folder: Path | None) -> Area:
    return Area(projections=[Mirror()], jobs=[mirror_job(mirror_folder)] if mirror_folder else [])
