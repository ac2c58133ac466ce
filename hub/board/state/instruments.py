"""The instrument list in memory."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from hub.access.state import Caller
from hub.basics.errors import Forbidden, NotFound, shown
from hub.board.tables import Instrument
from hub.board.vocabulary import InstrumentAction
from hub.store.memory import Appliers, Projection


class Instruments(Projection):
    def __init__(self) -> None:
        # The number of the last row: what is derived from the list is cached by it.
        self.edition = 0
        self.versions: dict[int, list[Instrument]] = {}
        self.listed: dict[int, Instrument] = {}
        self.by_security: dict[int, Instrument] = {}
        # By security, also for those excluded.
        self.ids: dict[int, int] = {}
        self._by_code: dict[str, Instrument] = {}
        self._last_holders: dict[str, int] = {}

    def __getitem__(self, instrument_id: int) -> Instrument:
        return self.versions[instrument_id][-1]

    def appliers(self) -> Appliers:
        return {Instrument: self._apply}

    def _apply(self, rows: Sequence[Instrument]) -> None:
        for row in rows:
            if previous := self.listed.get(row.id):
                del self._by_code[previous.code.upper()]
            self.versions.setdefault(row.id, []).append(row)
            self.ids[row.security_id] = row.id
            self._last_holders[row.code.upper()] = row.id
            if row.is_listed:
                self.listed[row.id] = self.by_security[row.security_id] = row
                self._by_code[row.code.upper()] = row
            else:
                del self.listed[row.id], self.by_security[row.security_id]
            self.edition = row.number

    def find(self, code: str) -> Instrument | None:
        return self._by_code.get(code.strip().upper())

    def find_last_holder(self, code: str) -> Instrument | None:
        """The instrument that has the code or, failing that, had it last."""
        holder = self._last_holders.get(code.strip().upper())
        return None if holder is None else self[holder]

    def get(self, code: str, caller: Caller | None = None, field: str = "code") -> Instrument:
        return _usable(self.find(code), code, caller, field)

    def get_last_holder(self, code: str, caller: Caller | None = None) -> Instrument:
        return _usable(self.find_last_holder(code), code, caller, "code")

    def former_code(self, change: Instrument) -> str | None:
        if change.action is not InstrumentAction.CHANGE_CODE:
            return None
        return [each for each in self.versions[change.id] if each.number < change.number][-1].code

    def listed_at(self, moment: datetime) -> Iterator[Instrument]:
        for versions in self.versions.values():
            then = next((each for each in reversed(versions) if each.recorded_at < moment), None)
            if then and then.is_listed:
                yield then


def _usable(found: Instrument | None, code: str, caller: Caller | None, field: str) -> Instrument:
    if found is None:
        raise NotFound(f"{shown(code)} is not on the instrument list.", field)
    if caller and not found.is_open_to(caller):
        raise Forbidden(f"{found.code} is restricted to some users (03.01 §9).", field)
    return found
