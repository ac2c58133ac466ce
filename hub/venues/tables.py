from typing import Any

from hub.store.rows import Row, big_integer, json_text


class VenueList(Row):
    """The venues in one file."""

    venues: list[dict[str, Any]] = json_text()
    load_id: int = big_integer()
    # The earlier load whose venues it repeated, in place of its own.
    repeats: int | None = big_integer()


class VenueListTable(VenueList, table=True):
    __tablename__ = "venue_list"
