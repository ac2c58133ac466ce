"""The secrets of API keys."""

import hashlib
import hmac
import re
import secrets

PREFIX = "rh_"
HINT_LENGTH = len(PREFIX) + 4
_SECRET = re.compile(f"({PREFIX}[0-9a-f]{{4}})[0-9a-f]+")


def new_secret() -> str:
    return PREFIX + secrets.token_hex(32)


def derived_secret(parent: str, salt: str) -> str:
    """A secret that its maker can compute again, so that a retry needs no stored copy of it."""
    return PREFIX + hmac.new(parent.encode(), salt.encode(), hashlib.sha256).hexdigest()


def digest(secret: str) -> str:
    # Secrets have 256 random bits, so a slow password hash would add nothing.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def without_secrets(text: str) -> str:
    """The text with each secret, or part of one, cut down to its hint."""
    return _SECRET.sub(r"\1...", text)
