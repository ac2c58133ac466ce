"""The journal: one entry for each command carried out, numbered in commit order."""

from sqlalchemy import Index

from hub.store.rows import Row, big_integer, json_text

LAST_ENTRY = "SELECT coalesce(max(number), 0) FROM journal"


class JournalEntry(Row):
    """Who did what. The rows that it wrote carry its number in their `entry`."""

    action: str
    # Both are absent for what the hub does by itself.
    organisation_id: int | None = big_integer()
    key_id: int | None = big_integer()
    # Table name to the last row number written there: how another node knows what to fetch.
    written: dict[str, int] = json_text()


class JournalTable(JournalEntry, table=True):
    __tablename__ = "journal"


class Receipt(Row):
    """The answer given to a command that came with an idempotency key."""

    key_digest: str
    command_digest: str
    answer: str


class ReceiptTable(Receipt, table=True):
    __tablename__ = "receipt"
    __table_args__ = (Index("receipt_key_digest", "key_digest"),)
