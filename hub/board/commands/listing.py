"""The operator's decisions about the instrument list (03.01 and 03.02)."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

from hub.access.state import Directory
from hub.basics.errors import Conflict, InvalidInput, RuleViolation, blaming, shown
from hub.board.rules.batches import check_batch, each_of
from hub.board.state.instruments import Instruments
from hub.board.tables import Instrument
from hub.board.vocabulary import MAX_INSTRUMENTS, ExclusionGround, InstrumentAction
from hub.reference.model.records import Security
from hub.reference.queries.snapshot import Snapshot
from hub.reference.state.master import Master
from hub.reference.vocabulary import Subject
from hub.store.commands import Command, CommandContext
from hub.store.declaring import Job
from hub.store.memory import Memory
from hub.store.store import Store

# 03.01 §7 says letters and digits. Real symbols also have these marks, as in `BRK B` and `SAP@DE`.
_CODE = re.compile(r"[A-Za-z0-9]([A-Za-z0-9 ._@+-]{0,62}[A-Za-z0-9+])?")


def parse_code(text: str) -> str:
    if not _CODE.fullmatch(text.strip()):
        raise InvalidInput(
            f"{shown(text)} cannot be a code, which is up to 64 Latin letters and digits, "
            "with spaces or . _ @ + - between them."
        )
    return text.strip()


def includable_security(context: CommandContext, security_id: int) -> Security:
    with blaming("securityId"):
        security = Snapshot.latest(context.memory[Master], context.today).get_security(security_id)
    ids = context.memory[Master].with_duplicates(Subject.SECURITY, security.id)
    if listed := next(filter(None, map(context.memory[Instruments].by_security.get, ids)), None):
        raise Conflict(f"The security is on the list already, as {listed.code}.", "securityId")
    if security.has_matured(context.today):
        raise RuleViolation(f"The security matured on {security.maturity_date}.", "securityId")
    return security


@dataclass(frozen=True)
class IncludeInstruments(Command[list[Instrument]]):
    # Each security with its code. None stands for its symbol.
    securities: tuple[tuple[int, str | None], ...]
    applicant_id: int | None = None
    batched: bool = False

    def decide(self, context: CommandContext) -> list[Instrument]:
        check_batch(self.securities, MAX_INSTRUMENTS, "inputs")
        seen: set[int | str] = set()

        def include(wanted: tuple[int, str | None]) -> Instrument:
            security = includable_security(context, wanted[0])
            given = security.symbol if wanted[1] is None else wanted[1]
            if given is None:
                raise InvalidInput("The security has no symbol, so give it a code.", "code")
            with blaming("code"):
                code = _free_code(context, given)
            if not seen.isdisjoint((security.id, code.upper())):
                raise Conflict(f"The security, or the code {code}, is given twice.", "code")
            seen.update((security.id, code.upper()))
            return context.add(
                Instrument(
                    id=context.memory[Instruments].ids.get(security.id)
                    or context.next_number(Instrument),
                    security_id=security.id,
                    code=code,
                    applicant_id=self.applicant_id,
                )
            )

        return each_of(self.securities, include, "inputs" if self.batched else None)


def _free_code(context: CommandContext, text: str, own_id: int | None = None) -> str:
    code = parse_code(text)
    holder = context.memory[Instruments].find(code)
    if holder and holder.id != own_id:
        raise Conflict(f"Security {holder.security_id} has the code {holder.code}.")
    return code


@dataclass(frozen=True)
class ChangeCode(Command[Instrument]):
    code: str
    new_code: str

    def decide(self, context: CommandContext) -> Instrument:
        instrument = context.memory[Instruments].get(self.code)
        with blaming("newCode"):
            code = _free_code(context, self.new_code, instrument.id)
        if code == instrument.code:
            return instrument
        return context.add(instrument.amended(code=code, action=InstrumentAction.CHANGE_CODE))


@dataclass(frozen=True)
class RestrictInstruments(Command[list[Instrument]]):
    codes: tuple[str, ...]
    # None lifts the restriction.
    allowed: tuple[int, ...] | None

    def decide(self, context: CommandContext) -> list[Instrument]:
        check_batch(self.codes, MAX_INSTRUMENTS, "codes")
        allowed = None if self.allowed is None else sorted(set(self.allowed))
        with blaming("organisationIds"):
            for organisation_id in allowed or ():
                context.memory[Directory].get_organisation(organisation_id)
        action = InstrumentAction.LIFT_RESTRICTION if allowed is None else InstrumentAction.RESTRICT
        found = (context.memory[Instruments].get(code, field="codes") for code in self.codes)
        return [
            each
            if each.allowed == allowed
            else context.add(each.amended(allowed=allowed, action=action))
            for each in {each.id: each for each in found}.values()
        ]


@dataclass(frozen=True)
class ExcludeInstrument(Command[Instrument]):
    code: str
    ground: ExclusionGround

    def decide(self, context: CommandContext) -> Instrument:
        instrument = context.memory[Instruments].get(self.code)
        return context.add(instrument.amended(action=InstrumentAction.EXCLUDE, ground=self.ground))


class ExcludeEnded(Command[int]):
    released_as = "ExcludeMatured"

    def decide(self, context: CommandContext) -> int:
        ended = _ended(context.memory, context.today)
        for code, ground in ended.items():
            ExcludeInstrument(code, ground).decide(context)
        return len(ended)


def _ended(memory: Memory, today: date) -> Mapping[str, ExclusionGround]:
    instruments = memory[Instruments]
    return _find_ended(instruments, instruments.edition, Snapshot.latest(memory[Master], today))


@lru_cache(maxsize=2)
def _find_ended(
    instruments: Instruments, edition: int, snapshot: Snapshot
) -> Mapping[str, ExclusionGround]:
    """By code. Of two instruments whose securities were merged, the duplicate's goes."""
    ended, seen = {}, set(instruments.by_security)
    for each in instruments.listed.values():
        security = snapshot.follow_security(each.security_id)
        if security is None or (security.id != each.security_id and security.id in seen):
            ended[each.code] = ExclusionGround.RECORD_WITHDRAWN
        elif security.has_matured(snapshot.as_of):
            ended[each.code] = ExclusionGround.REDEMPTION
        else:
            seen.add(security.id)
    return ended


async def _exclude_ended(store: Store) -> str:
    return f"Instruments excluded: {await store.submit(ExcludeEnded())}."


ENDED_SECURITIES_JOB = Job(
    "board-maturities",
    "Takes off the instrument list what has matured, or has no record of its own any more.",
    lambda store: bool(_ended(store.memory, store.today())),
    _exclude_ended,
)
