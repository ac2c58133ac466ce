"""Automatic persisted queries: a client sends a query's hash, and its text only when asked."""

import hashlib
from collections import OrderedDict
from typing import Any

from hub.basics.errors import InvalidInput

MAX_QUERIES = 1000
MAX_QUERY_BYTES = 16 * 1024
# Clients go by these very words.
NOT_FOUND = {
    "message": "PersistedQueryNotFound",
    "extensions": {"code": "PERSISTED_QUERY_NOT_FOUND"},
}


class UnknownHash(Exception):
    """The client is to send the query's text."""


class PersistedQueries:
    """Those used last. One that is forgotten costs its client a second request."""

    def __init__(self) -> None:
        self._by_hash: OrderedDict[str, str] = OrderedDict()

    def completed(self, parameters: Any) -> Any:
        """The request with its query."""
        match parameters:
            case {"extensions": {"persistedQuery": {"version": 1, "sha256Hash": str(wanted)}}}:
                wanted = wanted.lower()
            case _:
                return parameters
        if isinstance(query := parameters.get("query"), str):
            self._keep(wanted, query)
            return parameters
        if wanted not in self._by_hash:
            raise UnknownHash
        self._by_hash.move_to_end(wanted)
        return parameters | {"query": self._by_hash[wanted]}

    def _keep(self, claimed_hash: str, query: str) -> None:
        text = query.encode()
        if hashlib.sha256(text).hexdigest() != claimed_hash:
            raise InvalidInput("`sha256Hash` is not the SHA-256 of the query.")
        if len(text) <= MAX_QUERY_BYTES:
            self._by_hash[claimed_hash] = query
            if len(self._by_hash) > MAX_QUERIES:
                self._by_hash.popitem(last=False)
