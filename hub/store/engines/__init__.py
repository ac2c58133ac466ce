"""The two databases, and the choice between them."""

from pathlib import Path

from hub.store.engines.embedded import DuckDB
from hub.store.engines.engine import Engine, is_outage
from hub.store.engines.postgresql import PostgreSQL

__all__ = ["DuckDB", "Engine", "PostgreSQL", "engine_at", "is_outage"]


def engine_at(url: str | None, file: Path) -> Engine:
    return PostgreSQL(url) if url else DuckDB(file)
