"""What every stored row has in common.

Tables are append-only. A thing that changes is stored as successive rows with the same `id`.
Each kind of row is a plain model, with a `table=True` subclass that declares its table:
table models are eight times slower to build, so they are never instantiated.
"""

from collections.abc import Mapping
from datetime import UTC, datetime
from functools import cache, partial
from typing import TYPE_CHECKING, Any, Self

import orjson
from sqlalchemy import BigInteger, Dialect, Numeric, Table, Text, TypeDecorator
from sqlalchemy.sql.base import ReadOnlyColumnCollection
from sqlmodel import Field, SQLModel

from hub.basics.money import MAX_PLACES, MAX_WHOLE_DIGITS

# A Decimal is written as text.
json_bytes = partial(orjson.dumps, default=str)


def to_json(value: object) -> str:
    return json_bytes(value).decode()


class JsonText(TypeDecorator[Any]):
    """JSON kept as text, which both engines store and return unchanged."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: Any, dialect: Dialect) -> str:
        return to_json(value)

    def process_result_value(self, value: Any, dialect: Dialect) -> Any:
        return orjson.loads(value)


def big_integer(**options: Any) -> Any:
    return _column(BigInteger, options)


def exact_decimal(**options: Any) -> Any:
    return _column(Numeric(MAX_WHOLE_DIGITS + MAX_PLACES, MAX_PLACES), options)


def enum_text(**options: Any) -> Any:
    """An enum stored by value, so that a new member needs no migration."""
    return _column(Text, options)


def json_text(**options: Any) -> Any:
    """None is stored as JSON's null."""
    return _column(JsonText, {"nullable": False, **options})


def _column(sql_type: Any, options: Mapping[str, Any]) -> Any:
    return Field(sa_type=sql_type, **options)


class Row(SQLModel):
    """One row of an append-only table. It is never updated or deleted.

    The writer fills in these three fields when a command adds the row.
    """

    # Its place in its own table, in commit order and without gaps. Cursors are made of these,
    # so a cursor says nothing about the activity in any other table.
    number: int = big_integer(
        default=0, primary_key=True, sa_column_kwargs={"autoincrement": False}
    )
    # The journal entry. 0 in a row that was written ahead of its commit, before there was one.
    entry: int = big_integer(default=0)
    recorded_at: datetime = datetime.fromtimestamp(0, UTC)

    if not TYPE_CHECKING:
        # SQLModel's own serve the ORM, and take as long as checking the fields does.
        def __new__(cls, /, **fields: Any) -> Self:
            return object.__new__(cls)

        def __init__(self, /, **fields: Any) -> None:
            self.__pydantic_validator__.validate_python(fields, self_instance=self)

    @classmethod
    def trusted(cls, **fields: Any) -> Self:
        """A row to add, of values that the hub made itself. They are not checked, and not copied.

        For what is made by the hundred thousand. Every field must be given but those above.
        """
        row = object.__new__(cls)
        _SET(row, "__dict__", fields)
        _SET(row, "__pydantic_fields_set__", _field_names(cls))
        _SET(row, "__pydantic_extra__", None)
        _SET(row, "__pydantic_private__", None)
        return row

    @classmethod
    def columns(cls) -> ReadOnlyColumnCollection[str, Any]:
        return table_of(cls).c

    def amended(self, **changes: Any) -> Self:
        """The next version of this row, yet to be added."""
        return self.model_copy(update=changes)


_SET = object.__setattr__


@cache
def _field_names(model: type[Row]) -> set[str]:
    return set(model.model_fields)


@cache
def table_of(model: type[Row]) -> Table:
    (table,) = (vars(each)["__table__"] for each in model.__subclasses__() if _has_table(each))
    assert isinstance(table, Table)
    return table


def stored_models(base: type[Row] = Row) -> list[type[Row]]:
    """Every imported kind of row that has a table."""
    found = []
    for model in base.__subclasses__():
        found += [base] if _has_table(model) else stored_models(model)
    return found


def _has_table(model: type[Row]) -> bool:
    return "__table__" in vars(model)
