"""Errors as a client sees them: a refusal has its code, and anything else is logged and masked."""

import logging
import re
from collections.abc import Sequence
from typing import Any

from graphql import GraphQLError

from hub.basics.errors import Code, RateLimited, Refusal

log = logging.getLogger(__name__)

Payload = dict[str, Any]
_VARIABLE = re.compile(r"Variable '\$(\w+)' has invalid value(?: at [^:]*\.(\w+))?")
MASKED = "The hub failed to answer. The cause is in its log."


class Unrunnable(Exception):
    """The request cannot start: its syntax, its fields or its variables are wrong."""

    def __init__(self, errors: Sequence[Exception]) -> None:
        self.errors = [format_error(error) for error in errors]


def format_errors(error: Exception) -> list[Payload]:
    return error.errors if isinstance(error, Unrunnable) else [format_error(error)]


def format_refusal(refusal: Refusal) -> Payload:
    details: Payload = {"field": refusal.field} if refusal.field else {}
    if isinstance(refusal, RateLimited):
        details["retryAfterSeconds"] = refusal.retry_after_seconds
    return {"message": refusal.message, "extensions": {"code": refusal.code.value, **details}}


def format_error(error: Exception) -> Payload:
    cause = error
    while isinstance(cause, GraphQLError) and cause.original_error is not None:
        cause = cause.original_error
    located: Payload = dict(error.formatted) if isinstance(error, GraphQLError) else {}
    if isinstance(cause, Refusal):
        # A scalar's refusal comes wrapped in a message that names the variable.
        if variable := _VARIABLE.match(located.get("message", "")):
            cause.field = variable[2] or variable[1]
        return located | format_refusal(cause)
    if isinstance(cause, GraphQLError):
        return located | {"extensions": {"code": Code.INVALID_INPUT.value}}
    log.error("An operation failed at %s", located.get("path"), exc_info=cause)
    return located | {"message": MASKED, "extensions": {"code": "INTERNAL"}}
