"""What a query has used as it runs.

Its cost is worked out beforehand, when the length of a nested list cannot be known. And work in
memory never waits, so no timer can stop it. So each field is counted, and looks at the time.
"""

from time import monotonic

from hub.basics.errors import LimitExceeded
from schema.limiting.limits import Limits

# About twice the fullest standard query. Anyone may ask for these, and they are slow.
MAX_INTROSPECTED_FIELDS = 75_000


class Allowance:
    __slots__ = ("_deadline", "_fields", "_introspected", "_limits", "refusal")

    def __init__(self, limits: Limits) -> None:
        self._limits, self._deadline = limits, monotonic() + limits.max_query_seconds
        self._fields = self._introspected = 0
        # Once there is one, it is the whole answer.
        self.refusal: LimitExceeded | None = None

    def seconds_left(self) -> float:
        return self._deadline - monotonic()

    def admits_field(self, is_introspection: bool = False) -> bool:
        if self.refusal:
            return False
        if monotonic() > self._deadline:
            self.run_out_of_time()
        elif not is_introspection:
            self.count(1)
        else:
            self._introspected += 1
            if self._introspected > MAX_INTROSPECTED_FIELDS:
                self.refusal = LimitExceeded(
                    f"Introspection gives at most {MAX_INTROSPECTED_FIELDS:,} fields at a time."
                )
        return self.refusal is None

    def count_afresh(self) -> None:
        self._fields = 0

    def run_out_of_time(self) -> None:
        seconds = self._limits.max_query_seconds
        self.refusal = LimitExceeded(
            f"The query ran for over {seconds:g} seconds. Ask for less at a time."
        )

    def count(self, fields: int) -> None:
        self._fields += fields
        if self._fields > (most := self._limits.max_query_cost_fields):
            self.refusal = LimitExceeded(
                f"The answer grew past the limit of {most:,} fields. Ask for less at a time."
            )
