import threading
from datetime import UTC, date, datetime
from decimal import Decimal

import pyarrow
import pytest

from hub.store.engines import engine_at
from hub.store.write_behind import writing_behind


@pytest.mark.parametrize("name", ["duckdb", "postgresql"])
def test_an_arrow_table_is_stored_cell_for_cell(name, new_database_url, tmp_path):
    texts = ["", None, 'a "b",\r\n\\.\n\\N', "\\.", "NULL", " ёж\t"]
    amounts = [Decimal("1E-10"), Decimal(0), Decimal(f"-{'9' * 28}.{'9' * 10}"), None, None, None]
    moment = datetime(2026, 3, 1, 23, 59, 59, 999_999, UTC)
    rows = pyarrow.table(
        {
            "place": range(6),
            "small": [-(2**31), 2**31 - 1, -1, 0, None, 256],
            "said": texts,
            "amount": pyarrow.array(amounts, pyarrow.decimal128(38, 10)),
            "moment": [moment, None] * 3,
            "since": [date.min, date.max, None] * 2,
            "flag": [True, False, None] * 2,
            "packed": [b"", None, b"\0\xff", rb"\x41", b"text", b'"\n'],
        }
    )
    engine = engine_at(new_database_url(name), tmp_path / "hub.duckdb")
    with engine.pool.begin() as connection:
        connection.exec_driver_sql(
            "CREATE TABLE cells (place bigint, small integer, said text, amount numeric(38, 10),"
            " moment timestamptz, since date, flag boolean, packed bytea)"
        )
        # As slices and in chunks, since a caller's table may be either.
        engine.insert_arrow(connection, "cells", rows[:0])
        engine.insert_arrow(connection, "cells", pyarrow.concat_tables([rows[:1], rows[1:3]]))
        engine.insert_arrow(connection, "cells", rows[3:])
        stored = engine.fetch_arrow(connection, "SELECT * FROM cells ORDER BY place", rows.schema)
    engine.close()
    assert stored.to_pylist() == rows.to_pylist()


def test_writes_go_on_behind_their_caller_and_in_order():
    written, may_write = [], threading.Event()
    with writing_behind(written) as writes:
        writes.submit(lambda _: may_write.wait(10))
        writes.submit(lambda connection: connection.append(0))
        assert written == []
        may_write.set()
        for number in range(1, 50):
            writes.submit(lambda connection, number=number: connection.append(number))
        assert writes.caught_up() == list(range(50))


def test_a_failed_write_fails_the_whole_though_nothing_waited_for_it():
    with pytest.raises(IndexError), writing_behind([]) as writes:
        writes.submit(list.pop)
