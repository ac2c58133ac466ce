"""Databases for tests, on a server that is thrown away after them."""

import uuid
from contextlib import contextmanager

import psycopg

from hub.store.engines import PostgreSQL
from hub.store.upgrade import upgrade

# Tests kill servers but never the machine, so nothing need reach the disk.
THROWAWAY = {"fsync": "off", "full_page_writes": "off", "autovacuum": "off"}

_END_OTHERS = """
    SELECT pg_terminate_backend(pid) FROM pg_stat_activity
    WHERE datname = current_database() AND pid <> pg_backend_pid()
"""
# It changes with any table, column, index, trigger or function. Lower ids are the server's own.
_SHAPE = """
    SELECT xmin::text FROM pg_attribute WHERE attrelid >= 16384
    UNION ALL SELECT xmin::text FROM pg_trigger WHERE oid >= 16384
    UNION ALL SELECT xmin::text FROM pg_proc WHERE oid >= 16384
    UNION ALL SELECT version_num FROM alembic_version
    ORDER BY 1
"""
_USED_TABLES = """
    SELECT string_agg(oid::regclass::text, ', ') FROM pg_class
    WHERE oid >= 16384 AND relkind = 'r' AND relname <> 'alembic_version'
    AND pg_relation_size(oid) > 0
"""


def new_database(server, template="template1"):
    name = f"test_{uuid.uuid4().hex}"
    with psycopg.connect(server.url(), autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
    return name


class MigratedDatabases:
    """Lends databases with the hub's tables and no rows. Emptying one is quicker than copying."""

    def __init__(self, server):
        self._server, self._template, self._spare = server, new_database(server), []
        engine = PostgreSQL(server.url(self._template))
        upgrade(engine)
        with engine.pool.connect() as connection:
            self._shape = connection.exec_driver_sql(_SHAPE).all()
            assert connection.exec_driver_sql(_USED_TABLES).scalar() is None
        engine.close()

    @contextmanager
    def borrowed(self):
        """Its URL. One whose schema the test has changed is not lent again."""
        name = self._spare.pop() if self._spare else new_database(self._server, self._template)
        yield self._server.url(name)
        with psycopg.connect(self._server.url(name), autocommit=True) as connection:
            connection.execute(_END_OTHERS)
            if connection.execute(_SHAPE).fetchall() == self._shape:
                if used := connection.execute(_USED_TABLES).fetchone()[0]:
                    connection.execute(f"TRUNCATE {used}")
                self._spare.append(name)
