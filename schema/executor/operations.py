"""Runs operations, the same way for every transport."""

import asyncio
from collections.abc import AsyncGenerator
from contextlib import aclosing
from dataclasses import dataclass
from functools import cached_property, lru_cache
from inspect import isawaitable
from math import ceil
from typing import Any, cast

from graphql import (
    ExecutionResult,
    GraphQLResolveInfo,
    MiddlewareManager,
    OperationType,
    create_source_event_stream,
    execute_subscription_event,
)
from strawberry.execution import optimized_is_awaitable

from hub.basics.errors import InvalidInput, Refusal
from hub.basics.selections import to_json
from schema.common.context import Context
from schema.common.errors import Payload, Unrunnable, format_error
from schema.executor.documents import Document, read_document
from schema.executor.planning import PlannedExecutor
from schema.executor.sharing import Encoded, SendNow, SharedEvents
from schema.executor.shortcuts import Unpresented
from schema.limiting.allowance import Allowance
from schema.limiting.limits import Limits, check_variables
from schema.root import SCHEMA

# A stream with a backlog lets the others have their turn after this many.
_EVENTS_PER_TURN = 32
_OPTIONAL_PARTS = ("variables", dict), ("extensions", dict), ("operationName", str)


@dataclass(frozen=True, slots=True)
class Request:
    query: str
    variables: dict[str, Any] | None = None
    operation_name: str | None = None

    @classmethod
    def parse(cls, body: object) -> "Request":
        if not isinstance(body, dict) or not isinstance(body.get("query"), str):
            raise InvalidInput("Send a JSON object whose `query` is a string.")
        for name, kind in _OPTIONAL_PARTS:
            if (given := body.get(name)) is not None and not isinstance(given, kind):
                wanted = "a string" if kind is str else "an object"
                raise InvalidInput(f"`{name}` must be {wanted} or null.")
        return cls(body["query"], body.get("variables"), body.get("operationName") or None)


class Operation:
    """A GraphQL request that is valid and within the limits, ready to run on any transport."""

    def __init__(self, request: Request, context: Context) -> None:
        self.context, self._request = context, request
        limits = context.quotas.limits
        self._document = document = _document(request.query, limits)
        shortcut = document.shortcuts.get(request.operation_name)
        variables = shortcut.coerce(request.variables or {}) if shortcut else None
        if shortcut and variables is not None:
            operation = shortcut.operation
        else:
            shortcut, executor = None, self._executor
            operation, variables = executor.operation, executor.variable_values.coerced
        try:
            if request.variables:
                check_variables(request.variables)
            limits.check_cost(cost := document.cost(operation, variables))
        except Refusal as refusal:
            raise Unrunnable([refusal]) from None
        context.quotas.count_cost(context.holder, cost)
        self._shortcut, self._variables = shortcut, variables
        self.type: OperationType = operation.operation

    @cached_property
    def _executor(self) -> PlannedExecutor:
        built = PlannedExecutor.build(
            SCHEMA._schema,
            self._document.node,
            context_value=self.context,
            raw_variable_values=self._request.variables,
            operation_name=self._request.operation_name,
            is_awaitable=cast(Any, optimized_is_awaitable),
        )
        if isinstance(built, list):
            raise Unrunnable(built)
        executor = cast(PlannedExecutor, built)
        executor.plans = self._document.plans(built.operation, built.variable_values.coerced)
        return executor

    async def execute(self) -> Payload:
        payload = await self._answer()
        if (seconds := self.context.store.stale_seconds()) is not None:
            return payload | {"extensions": {"staleSeconds": ceil(seconds)}}
        return payload

    async def _answer(self) -> Payload:
        if self.type is not OperationType.QUERY:
            return await self._mutate()
        allowance, shortcut = Allowance(self.context.quotas.limits), self._shortcut
        if shortcut and (data := shortcut.answer(self.context, self._variables, allowance)):
            return {"data": data}
        return await self._execute_within(allowance)

    async def _mutate(self) -> Payload:
        if self._shortcut and (done := await self._shortcut.mutate(self.context, self._variables)):
            if not isinstance(done, Unpresented):
                return {"data": done}
            self._executor.middleware_manager = _settled_as(done.outcome)
        result: Any = self._executor.execute_operation()
        result = await result if isawaitable(result) else result
        if not result.errors:
            self._document.seek_shortcut(self._request.operation_name, self._executor)
        return _payload(result)

    async def _execute_within(self, allowance: Allowance) -> Payload:
        self._executor.allowance = allowance
        result: Any = self._executor.execute_operation()
        if isawaitable(result):
            try:
                async with asyncio.timeout(allowance.seconds_left()):
                    result = await result
            except TimeoutError:
                allowance.run_out_of_time()
        elif not (result.errors or allowance.refusal):
            self._document.seek_shortcut(self._request.operation_name, self._executor)
        if allowance.refusal:
            return {"data": None, "errors": [format_error(allowance.refusal)]}
        return _payload(result)

    async def events(self, encoded: Encoded, send_now: SendNow | None) -> AsyncGenerator[bytes]:
        """The JSON of each result of a subscription, but for those that `send_now` takes.

        Which events a caller gets is for its own source to say. A plain selection gives the same
        JSON for the same event whoever asks, so that is made once. Any other is never shared.
        """
        shared = None
        if plan := self._executor.event_plan():
            shared = SharedEvents(encoded, self._executor.plans, plan, self.context, send_now)
            self.context.offer = shared.offer
        source: Any = create_source_event_stream(self._executor)
        source = await source if isawaitable(source) else source
        if isinstance(source, ExecutionResult):
            raise Unrunnable(source.errors or ())
        sent = 0
        async with aclosing(source):
            async for event in source:
                yield (shared.json(event) if shared else None) or await self._json(event)
                sent += 1
                if sent % _EVENTS_PER_TURN == 0:
                    await asyncio.sleep(0)

    async def _json(self, event: object) -> bytes:
        self.context.snapshots.clear()
        result: Any = execute_subscription_event(self._executor.build_per_event_executor(event))
        return to_json(_payload(await result if isawaitable(result) else result))


def _settled_as(outcome: Any) -> MiddlewareManager:
    """Has an executor take this value, or raise this error, and not call its root field."""

    def resolve(usual: Any, source: Any, info: GraphQLResolveInfo[Any], /, **given: Any) -> Any:
        return outcome if info.path.prev is None else usual(source, info, **given)

    return MiddlewareManager(resolve)


def _payload(result: ExecutionResult) -> Payload:
    if result.errors:
        return {"data": result.data, "errors": [format_error(error) for error in result.errors]}
    return {"data": result.data}


def _read(query: str, limits: Limits) -> Document:
    return read_document(SCHEMA._schema, query, limits)


# A document can take over a hundred times the memory of its text, so few long ones are kept.
_read_short, _read_long = lru_cache(maxsize=1024)(_read), lru_cache(maxsize=64)(_read)


def _document(query: str, limits: Limits) -> Document:
    if len(query) <= 1024:
        return _read_short(query, limits)
    return (_read_long if len(query) <= 8192 else _read)(query, limits)
