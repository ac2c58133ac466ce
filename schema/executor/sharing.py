"""Makes an event's JSON once for all subscribers whose selection is the same, and plain."""

from collections.abc import Callable

from hub.basics.selections import to_json
from hub.basics.turn import TurnCache
from schema.common.context import Context
from schema.executor.planning import Plans
from schema.executor.plans import Plan

# By the identities of a query's plans and of an event: those two, to keep them alive, and the JSON.
Encoded = TurnCache[tuple[object, object, bytes | None]]
# Sends a result's JSON if the client has room for it, and answers whether it did.
SendNow = Callable[[bytes], bool]


class SharedEvents:
    __slots__ = ("_context", "_encoded", "_plan", "_plans", "_send_now")

    def __init__(
        self, encoded: Encoded, plans: Plans, plan: Plan, context: Context, send_now: SendNow | None
    ) -> None:
        self._encoded, self._plans, self._plan = encoded, plans, plan
        self._context, self._send_now = context, send_now

    def json(self, event: object) -> bytes | None:
        """None at anything unusual, which is for an executor."""
        if not (kept := self._encoded.find(key := (id(self._plans), id(event)))):
            kept = self._encoded.keep(key, (self._plans, event, self._encode(event)))
        return kept[2]

    def offer(self, event: object) -> bool:
        return bool(self._send_now and (json := self.json(event)) and self._send_now(json))

    def _encode(self, event: object) -> bytes | None:
        self._context.snapshots.clear()
        try:
            json = to_json({"data": self._plan(event)})
        except Exception:
            return None
        # Copied, since orjson leaves 4 KB around it, and each stream holds on to its last.
        return bytes(memoryview(json))
