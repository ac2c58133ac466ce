"""The values chosen for a record, and where each came from."""

from dataclasses import dataclass, field
from functools import lru_cache

from hub.reference.model.fields import Values
from hub.reference.model.statements import Statement


@dataclass(slots=True)
class Choice:
    """Values by key, each with the statement that gave it."""

    values: Values = field(default_factory=dict)
    origins: dict[str, Statement] = field(default_factory=dict)
    # For a value that was copied from another key, that key.
    copied_from: dict[str, str] = field(default_factory=dict)

    def copy(self, key: str, from_key: str) -> None:
        self.values[key], self.origins[key] = self.values[from_key], self.origins[from_key]
        self.copied_from[key] = from_key

    def drop(self, key: str) -> None:
        for each in (self.values, self.origins, self.copied_from):
            each.pop(key, None)

    def overrule(self, stronger: "Choice") -> None:
        for status, excluded_on in exclusion_keys(tuple(self.values)):
            if stronger.values.get(status) not in (None, self.values.get(status)):
                self.drop(excluded_on)
        for key in self.copied_from.keys() & stronger.values.keys():
            del self.copied_from[key]
        self.values |= stronger.values
        self.origins |= stronger.origins
        self.copied_from |= stronger.copied_from


@lru_cache(maxsize=1024)
def exclusion_keys(keys: tuple[str, ...]) -> list[tuple[str, str]]:
    """A date of exclusion counts only with the status that its source gave beside it."""
    return [(k.replace("excluded_on", "status"), k) for k in keys if k.endswith(".excluded_on")]
