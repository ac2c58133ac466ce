"""The limits on an operation. `Operation` applies them, so they are the same on every transport."""

from dataclasses import dataclass
from typing import Any

import orjson

from hub.basics.errors import InvalidInput, LimitExceeded

NUL_REFUSED = "Text cannot hold the NUL character."


# Compared by identity, which makes it a cheap part of the key of a cached document.
@dataclass(frozen=True, slots=True, eq=False)
class Limits:
    """Each has the setting of the same name."""

    max_query_tokens: int
    max_query_levels: int
    max_query_aliases: int
    max_query_cost_fields: int
    max_query_seconds: float
    max_caller_subscriptions: int
    max_caller_connections: int
    key_requests_per_second: float
    address_requests_per_second: float
    request_cost_fields: int
    burst_seconds: float

    def check_cost(self, cost: int) -> None:
        if cost > self.max_query_cost_fields:
            raise LimitExceeded(
                f"The query could return {cost:,} fields, and the limit is "
                f"{self.max_query_cost_fields:,}. Ask for smaller pages with `first`."
            )


def check_variables(variables: dict[str, Any]) -> None:
    try:
        # Far quicker than a walk, and it passes nearly everything.
        is_suspect = b"\\u0000" in orjson.dumps(variables)
    except orjson.JSONEncodeError:
        raise LimitExceeded("The variables are nested too deeply.") from None
    if is_suspect:
        _refuse_nul(variables, None)


def _refuse_nul(value: object, name: str | None) -> None:
    if isinstance(value, str) and "\0" in value:
        raise InvalidInput(NUL_REFUSED, name)
    if isinstance(value, dict):
        for key, each in value.items():
            _refuse_nul(each, key)
    elif isinstance(value, list):
        for each in value:
            _refuse_nul(each, name)
