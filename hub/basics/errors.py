"""Refusals: the answers that tell a caller what was wrong and what to do."""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum


class Code(StrEnum):
    UNAUTHENTICATED = "UNAUTHENTICATED"
    FORBIDDEN = "FORBIDDEN"
    NOT_FOUND = "NOT_FOUND"
    INVALID_INPUT = "INVALID_INPUT"
    RULE_VIOLATION = "RULE_VIOLATION"
    CONFLICT = "CONFLICT"
    AMBIGUOUS = "AMBIGUOUS"
    LIMIT_EXCEEDED = "LIMIT_EXCEEDED"
    RATE_LIMITED = "RATE_LIMITED"
    UNAVAILABLE = "UNAVAILABLE"


class Refusal(Exception):
    """A request that the hub will not carry out. Its message is safe to show to the caller."""

    code: Code

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.field = field


class Unauthenticated(Refusal):
    code = Code.UNAUTHENTICATED


class Forbidden(Refusal):
    code = Code.FORBIDDEN


class NotFound(Refusal):
    code = Code.NOT_FOUND


class InvalidInput(Refusal):
    code = Code.INVALID_INPUT


class RuleViolation(Refusal):
    code = Code.RULE_VIOLATION


class Conflict(Refusal):
    code = Code.CONFLICT


class Ambiguous(Refusal):
    code = Code.AMBIGUOUS


class LimitExceeded(Refusal):
    code = Code.LIMIT_EXCEEDED


class Unavailable(Refusal):
    """The fault is the database's, not the request's: the same request may succeed later."""

    code = Code.UNAVAILABLE


class RateLimited(Refusal):
    code = Code.RATE_LIMITED

    def __init__(self, message: str, retry_after_seconds: int) -> None:
        super().__init__(message)
        self.retry_after_seconds = retry_after_seconds


def refusal_with(code: Code, message: str, field: str | None) -> Refusal:
    """One that was stored, to be raised again."""
    return next(each for each in Refusal.__subclasses__() if each.code is code)(message, field)


@contextmanager
def blaming(field: str) -> Iterator[None]:
    """Names `field` as the one at fault in any refusal that names none."""
    try:
        yield
    except Refusal as refusal:
        refusal.field = refusal.field or field
        raise


def shown(value: object) -> str:
    """A caller's value as a message quotes it: short, and with control characters escaped."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")
