"""Lets a plan work out a field that was declared with `computed_for_each`."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from inspect import iscoroutine
from typing import Any, NamedTuple

import orjson
import pyarrow
from graphql import FieldNode, GraphQLField, get_argument_values
from graphql.execution.values import VariableValues
from graphql.pyutils import Path

from hub.basics.selections import ByColumn, Selection, cells_of
from schema.executor.plans import Plan, Unusual
from schema.executor.resolvers import BareInfo, for_each_resolver


class _Running(NamedTuple):
    context: object
    # Of the field whose value the plan was given.
    path: Path
    variables: dict[str, Any]
    # What was worked out for a whole list, by the identities of the field and the item.
    ready: dict[tuple[int, int], Any]


_RUNNING: ContextVar[_Running] = ContextVar("running")


@contextmanager
def running(context: object, path: Path, variables: dict[str, Any]) -> Iterator[None]:
    """Around a plan that computes. Plans are shared between requests, and so cannot hold these."""
    token = _RUNNING.set(_Running(context, path, variables, {}))
    try:
        yield
    finally:
        _RUNNING.reset(token)


class Computing:
    def __init__(
        self, field: GraphQLField, node: FieldNode, plan: Plan, selection: Selection | None
    ) -> None:
        self._field, self._node, self._plan, self._selection = field, node, plan, selection
        self._resolve: Callable[..., Any] = for_each_resolver(field)

    def _values(self, items: Sequence[Any]) -> Any:
        context, path, variables, _ = _RUNNING.get()
        arguments = get_argument_values(self._field, self._node, VariableValues({}, variables))
        values = self._resolve(
            items, BareInfo(context, Path(path, self._node.name.value, None)), arguments
        )
        if iscoroutine(values):
            values.close()
            raise Unusual
        return values

    def each(self, items: Sequence[Any]) -> list[Any]:
        return list(map(self._plan, self._values(items)))

    def each_as_json(self, items: Sequence[Any]) -> pyarrow.Array:
        values = self._values(items)
        if isinstance(values, ByColumn) and self._selection is not None:
            return values.each_written(self._selection)
        return cells_of(map(orjson.dumps, map(self._plan, values)))

    def prepare(self, items: Sequence[Any]) -> None:
        keys = ((id(self), id(each)) for each in items)
        _RUNNING.get().ready.update(zip(keys, self.each(items), strict=True))

    def __call__(self, item: Any) -> Any:
        ready, key = _RUNNING.get().ready, (id(self), id(item))
        return ready.pop(key) if key in ready else self.each([item])[0]
