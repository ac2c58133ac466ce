"""The files that a hub loads by itself."""

from pathlib import Path

from hub.store.declaring import Area
from loaders.intake.fetching import fetching_jobs
from loaders.intake.inbox import Inbox
from loaders.loading import LoadOptions


def area(inbox: Path | None, sources: Path | None, max_bytes: int, options: LoadOptions) -> Area:
    watching = [Inbox(inbox, max_bytes, options).job()] if inbox else []
    fetching = fetching_jobs(sources, max_bytes, options) if sources else []
    return Area(jobs=watching + fetching)
