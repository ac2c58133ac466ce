"""Runs operations, the same way for every transport."""

import asyncio
from collections.abc import AsyncGenerator
from contextlib import aclosing
from dataclasses import dataclass
from functools import lru_cache
from inspect import isawaitable
from typing import Any, cast

import orjson
from graphql import (
    DocumentNode,
    ExecutionResult,
    Executor,
    GraphQLError,
    OperationType,
    create_source_event_stream,
    execute_subscription_event,
    parse,
    validate,
)
from strawberry.execution import optimized_is_awaitable

from hub.basics.errors import InvalidInput, LimitExceeded, Refusal
from schema import limits
from schema.context import Context
from schema.errors import Payload, Unrunnable, format_error
from schema.root import SCHEMA

_LONGEST_CACHED_QUERY = 8192
# A stream with a backlog lets the others have their turn after this many.
_EVENTS_PER_TURN = 32


@dataclass(frozen=True, slots=True)
class Request:
    query: str
    variables: dict[str, Any] | None = None
    operation_name: str | None = None

    @classmethod
    def parse(cls, body: object) -> "Request":
        if not isinstance(body, dict) or not isinstance(body.get("query"), str):
            raise InvalidInput("Send a JSON object whose `query` is a string.")
        for name, kind in (("variables", dict), ("extensions", dict), ("operationName", str)):
            if not isinstance(body.get(name), kind | None):
                wanted = "a string" if kind is str else "an object"
                raise InvalidInput(f"`{name}` must be {wanted} or null.")
        return cls(body["query"], body.get("variables"), body.get("operationName") or None)


class Operation:
    def __init__(self, request: Request, context: Context) -> None:
        prepare = _cached_document if len(request.query) <= _LONGEST_CACHED_QUERY else _document
        executor = SCHEMA.execution_context_class.build(
            SCHEMA._schema,
            prepare(request.query),
            context_value=context,
            raw_variable_values=request.variables,
            operation_name=request.operation_name,
            is_awaitable=cast(Any, optimized_is_awaitable),
        )
        if isinstance(executor, list):
            raise Unrunnable(executor)
        self.context = context
        self._executor: Executor[Context] = executor
        self.type: OperationType = executor.operation.operation

    async def execute(self) -> Payload:
        result: Any = self._executor.execute_operation()
        return _payload(await result if isawaitable(result) else result)

    async def events(self) -> AsyncGenerator[bytes]:
        """The JSON of each result of a subscription."""
        source: Any = create_source_event_stream(self._executor)
        source = await source if isawaitable(source) else source
        if isinstance(source, ExecutionResult):
            raise Unrunnable(source.errors or ())
        sent = 0
        async with aclosing(source):
            async for event in source:
                self.context.snapshots.clear()
                executor = self._executor.build_per_event_executor(event)
                result: Any = execute_subscription_event(executor)
                yield orjson.dumps(_payload(await result if isawaitable(result) else result))
                sent += 1
                if sent % _EVENTS_PER_TURN == 0:
                    await asyncio.sleep(0)


def _payload(result: ExecutionResult) -> Payload:
    if result.errors:
        return {"data": result.data, "errors": [format_error(error) for error in result.errors]}
    return {"data": result.data}


def _document(query: str) -> DocumentNode:
    try:
        document = parse(query, max_tokens=limits.MAX_TOKENS)
        if errors := validate(SCHEMA._schema, document):
            raise Unrunnable(errors)
        limits.check_depth(document)
    except RecursionError:
        raise Unrunnable([LimitExceeded("The query is nested too deeply.")]) from None
    except (GraphQLError, Refusal) as error:
        aborted = error.message.endswith("Parsing aborted.")
        raise Unrunnable([LimitExceeded(error.message) if aborted else error]) from None
    return document


_cached_document = lru_cache(maxsize=1024)(_document)
