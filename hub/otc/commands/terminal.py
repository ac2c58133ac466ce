"""The terminal channel: Trade Report rows, with its hours and the rules of §2."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date

from hub.access.rules.ownership import participant_codes
from hub.basics.clock import parse_date
from hub.basics.errors import InvalidInput, NotFound, Refusal, RuleViolation, shown
from hub.basics.hours import Hours
from hub.basics.text import latinised
from hub.calendars.state import Calendars
from hub.otc.commands.registry import Report, register
from hub.otc.rules.securities import identify, is_on_a_quotation_list
from hub.otc.tables import OtcTrade
from hub.otc.vocabulary import Capacity, OtcChannel
from hub.reference.queries.snapshot import Snapshot
from hub.reference.state.master import Master
from hub.reference.vocabulary import ListStatus
from hub.store.commands import Command, CommandContext

HOURS = Hours.parse("09:00-23:00")
NO_COUNTERPARTY = "CS"
CAPACITIES = dict(zip(("PP", "PT", "PA", "AA"), Capacity, strict=True))
_MEMO = re.compile(r"OTC-(PP|PT|PA|AA)(?:-([0-9]{4}/[0-9]{2}/[0-9]{2}))?")
_AGREED_STATUSES = ("COM", "VXI", "VXC")


@dataclass(frozen=True, slots=True)
class TradeReport:
    # Its participant, capacity and date are yet to be read from the fields below.
    terms: Report
    counterparty: str
    customer: str
    memo: str
    status: str


def parse_memo(memo: str) -> tuple[Capacity, date | None]:
    """The rulebook itself spells these codes with some Cyrillic letters."""
    if found := _MEMO.fullmatch(latinised(memo)):
        with suppress(InvalidInput):
            day = parse_date(found[2].replace("/", "-")) if found[2] else None
            return CAPACITIES[found[1]], day
    raise InvalidInput(
        f"{shown(memo)} is not OTC-PP, -PT, -PA or -AA, with -yyyy/mm/dd or without (§2.1).", "Memo"
    )


@dataclass(frozen=True)
class EnterTradeReports(Command[list[OtcTrade | Refusal]]):
    rows: Sequence[TradeReport | Refusal]
    exchange_hours: Hours

    def decide(self, context: CommandContext) -> list[OtcTrade | Refusal]:
        if context.now not in HOURS or not context.memory[Calendars].working.is_open(context.today):
            raise RuleViolation(f"Trade Reports are taken {HOURS} on working days (§1.6).")
        reports: list[Report | Refusal] = []
        codes = participant_codes(context)
        for row in self.rows:
            try:
                reports.append(
                    row if isinstance(row, Refusal) else self._report(context, row, codes)
                )
            except Refusal as refusal:
                reports.append(refusal)
        return register(context, reports, OtcChannel.TERMINAL)

    def _report(
        self, context: CommandContext, row: TradeReport, codes: Mapping[str, int]
    ) -> Report:
        is_named = latinised(row.counterparty) != NO_COUNTERPARTY
        capacity, day = (
            (Capacity.AS_CLIENT, None) if is_named and not row.memo else parse_memo(row.memo)
        )
        report = replace(
            row.terms, participant_id=codes.get(latinised(row.customer), 0), capacity=capacity
        )
        if not is_named:
            return replace(report, trade_date=day)
        self._check_may_name_counterparty(context, row)
        if (other := codes.get(latinised(row.counterparty))) is None:
            raise NotFound(
                f"No participant has the code {shown(row.counterparty)}. Write CS (§2.1).",
                "Counterparty",
            )
        return replace(
            report, counterparty_id=other, counterparty_as_client=capacity is Capacity.AS_CLIENT
        )

    def _check_may_name_counterparty(self, context: CommandContext, row: TradeReport) -> None:
        """§2.5."""
        today = Snapshot.latest(context.memory[Master], context.today)
        security = identify(today, today, row.terms.security)
        home = security.find_listing(today.master.home_venue)
        is_traded_here = home is not None and ListStatus.LISTED in (
            home.status,
            home.trading.status,
        )
        is_trading = context.now in self.exchange_hours and context.memory[
            Calendars
        ].trading.is_open(context.today)
        for is_broken, need, column in (
            (latinised(row.status) not in _AGREED_STATUSES, "the status COM, VXI or VXC", "Status"),
            (not is_on_a_quotation_list(security), "a security on a quotation list", "Instr"),
            (
                is_traded_here and is_trading,
                f"a time outside trading, {self.exchange_hours}",
                "Instr",
            ),
        ):
            if is_broken:
                raise RuleViolation(f"A counterparty other than CS needs {need} (§2.5).", column)
