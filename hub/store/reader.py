"""SQL reads. They block, so the event loop reaches them through `Store.read`."""

from collections.abc import Container, Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any, TypeVar

from sqlalchemy import ColumnElement, Connection, Select, Table, false, func, select

from hub.basics.text import is_storable
from hub.store.rows import Row, table_of

R = TypeVar("R", bound=Row)
Condition = ColumnElement[bool]
_ROWS_AT_A_TIME = 10_000
_IDS_IN_A_LIST = 500
# Ids no further apart than this on average are found sooner by going through their range.
_DENSE = 200


def matching(model: type[Row], **equal: object) -> list[Condition]:
    """That each column has its value. None is a wildcard."""
    columns = model.columns()
    return [
        columns[name] == value if not isinstance(value, str) or is_storable(value) else false()
        for name, value in equal.items()
        if value is not None
    ]


def recorded_between(
    model: type[Row], since: datetime | None, until: datetime | None
) -> list[Condition]:
    """From `since` up to, but not including, `until`."""
    recorded_at = model.columns().recorded_at
    return [*([recorded_at >= since] if since else []), *([recorded_at < until] if until else [])]


class Reader:
    """SQL on one connection, giving rows as their models: `reader.rows(Load, limit=10)`."""

    def __init__(
        self,
        connection: Connection,
        in_memory: Mapping[type[Row], int] | None = None,
        empty: Container[type[Row]] = (),
    ) -> None:
        """`in_memory` is the last number that memory has of each table, if it may lag.

        The `empty` tables are not asked for rows, which halves a small hub's start.
        """
        self._given, self._in_memory, self._empty = connection, in_memory, empty

    @property
    def _connection(self) -> Connection:
        return self._given

    def within_memory(self, model: type[Row]) -> list[Condition]:
        """Leaves out newer rows, which may refer to what memory does not hold yet."""
        known = self._in_memory
        return [] if known is None else [model.columns().number <= known[model]]

    def rows(
        self,
        model: type[R],
        *where: Condition,
        limit: int | None = None,
        newest_first: bool = False,
    ) -> list[R]:
        if model in self._empty:
            return []
        table = table_of(model)
        order = table.c.number.desc() if newest_first else table.c.number
        found = self._connection.execute(select(table).where(*where).order_by(order).limit(limit))
        names = list(found.keys())
        return [model(**dict(zip(names, cells, strict=True))) for cells in found.all()]

    def find(self, model: type[R], *where: Condition) -> R | None:
        """The newest row that matches."""
        return next(iter(self.rows(model, *where, limit=1, newest_first=True)), None)

    def count(self, model: type[Row], *where: Condition) -> int:
        counting = select(func.count()).select_from(table_of(model)).where(*where)
        return self._connection.execute(counting).scalar_one()

    def having(self, table: Table, column: str, ids: Sequence[int], query: str) -> Iterator[Any]:
        """The query's rows. It selects from `found`, which are the table's with one of these ids.

        The ids are in order, and the column has an index. DuckDB uses that only for a short list
        of constants, and no other condition.
        """
        is_dense = len(ids) > _IDS_IN_A_LIST and ids[-1] - ids[0] < _DENSE * len(ids)
        step = _ROWS_AT_A_TIME if is_dense else _IDS_IN_A_LIST
        for start in range(0, len(ids), step):
            some = ids[start : start + step]
            listed = ",".join(map(str, map(int, some)))
            wanted = f"{column} IN ({listed})"
            if is_dense:
                wanted = (
                    f"{column} BETWEEN {some[0]:d} AND {some[-1]:d} AND {column} IN"
                    f" (SELECT CAST(unnest(string_to_array('{listed}', ',')) AS BIGINT))"
                )
            found = (
                f'WITH found AS MATERIALIZED (SELECT * FROM "{table.name}" WHERE {wanted} OFFSET 0)'
            )
            yield from self._connection.exec_driver_sql(f"{found} {query}").all()

    def select(self, statement: Select[*tuple[Any, ...]]) -> Sequence[Any]:
        return self._connection.execute(statement).all()
