"""Idempotency: a retried command gets its first answer, and is not carried out again."""

import hashlib
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, get_type_hints

from pydantic import TypeAdapter

from hub.basics.errors import Conflict, InvalidInput
from hub.store.commands import Command, CommandContext
from hub.store.journal import Receipt

T = TypeVar("T")
MAX_KEY_LENGTH = 200


def decide_once(
    command: Command[T],
    decide: Callable[[CommandContext], T],
    context: CommandContext,
    idempotency_key: str | None,
) -> T:
    if idempotency_key is None:
        return decide(context)
    if not 0 < len(idempotency_key) <= MAX_KEY_LENGTH:
        raise InvalidInput(
            f"An idempotency key has 1 to {MAX_KEY_LENGTH} characters.", "idempotencyKey"
        )
    key_digest = _digest((context.actor.organisation_id, idempotency_key))
    answers: TypeAdapter[T] = _answers_of(type(command))
    receipt = context.reader.find(Receipt, Receipt.columns().key_digest == key_digest)
    if receipt is None:
        answer = decide(context)
        encoded = answers.dump_json(answer).decode()
        context.add(Receipt(key_digest=key_digest, command_digest=_digest(command), answer=encoded))
        return answer
    if receipt.command_digest != _digest(command):
        raise Conflict(
            "This idempotency key was used for a different request. Send a new key.",
            "idempotencyKey",
        )
    return answers.validate_json(receipt.answer)


def _digest(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()


@cache
def _answers_of(command_type: type[Command[Any]]) -> TypeAdapter[Any]:
    return TypeAdapter(get_type_hints(command_type.decide)["return"])
