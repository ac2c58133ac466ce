"""Random decisions against a naive model: a whole calendar for each moment of knowledge."""

import copy
import random
from datetime import date, timedelta
from itertools import pairwise

import pytest

from hub.reference.state.master import Master

START, DAYS, SECURITIES, TICKERS = date(2026, 3, 1), 26, 3, ("X", "Y")


def day(number):
    return str(START + timedelta(number))


class Model:
    """A list of deeds, from which a calendar is painted day by day."""

    def __init__(self):
        self.deeds = []  # (decision, security, first day, last day + 1, field, value)

    def calendar(self):
        blank = {"shareClass": None, "subType": None, "symbol": None, "status": "NOT_LISTED"}
        days = {(s, d): dict(blank) for s in range(1, SECURITIES + 1) for d in range(DAYS)}
        for _, security, first, end, field, value in sorted(self.deeds, key=lambda deed: deed[2]):
            for number in range(first, end):
                days[security, number][field] = value
        return days

    def has_shared_ticker(self):
        held = [
            (d, v["symbol"]) for (_, d), v in self.calendar().items() if v["status"] == "LISTED"
        ]
        return len(held) != len(set(held))


def propose(chance, model, today, pending):
    """A mutation, the model as it would be after it, and the day on which it takes effect."""
    security, ahead = chance.randint(1, SECURITIES), today + chance.choice((0, 0, 2, 5))
    after, calendar = copy.deepcopy(model), model.calendar()
    field, value = chance.choice(("shareClass", "subType")), f"v{chance.getrandbits(40)}"
    action = chance.choice(("change", "correct", "list", "list", "cancel"))
    if action == "cancel" and pending:
        decision = chance.choice(pending)
        after.deeds = [deed for deed in after.deeds if deed[0] != decision]
        return f"decisionCancel(id: {decision})", after, None
    if action == "list":
        if len({calendar[security, d]["status"] for d in range(today, DAYS)}) > 1:
            return f"securityExclude(id: {security})", None, None
        arguments = f'id: {security}, effectiveDate: "{day(ahead)}"'
        if calendar[security, today]["status"] == "LISTED":
            after.deeds.append((None, security, ahead, DAYS, "status", "EXCLUDED"))
            return f"securityExclude({arguments})", after, ahead
        ticker = chance.choice(TICKERS)
        after.deeds.append((None, security, today, DAYS, "symbol", ticker))
        after.deeds.append((None, security, ahead, DAYS, "status", "LISTED"))
        return f'securityList({arguments}, symbol: "{ticker}")', after, ahead
    first = chance.randint(0, today) if action == "correct" else ahead
    # Sorted by first day, later deeds paint over this one: they survive it.
    after.deeds.append((None, security, first, DAYS, field, value))
    name = "securityCorrect" if action == "correct" else "securityChange"
    arguments = f'id: {security}, input: {{{field}: "{value}"}}, effectiveDate: "{day(first)}"'
    return f"{name}({arguments})", after, first


def observed(admin, known_at):
    times = [f'asOf: "{day(d)}", knownAt: "{known_at}"' for d in range(DAYS)]
    fields = (
        f"s{d}: securities({when}) {{ nodes {{ id shareClass subType symbol status }} }}"
        f'r{d}: resolve(identifiers: ["X", "Y"], {when}) {{ status securities {{ id }} }}'
        for d, when in enumerate(times)
    )
    data = admin.raw("{" + " ".join(fields) + "}")["data"]
    versions = [((int(n.pop("id")), d), n) for d in range(DAYS) for n in data[f"s{d}"]["nodes"]]
    assert len(versions) == len(dict(versions)), "two versions for one pair of times"
    holders = {
        (ticker, d): [int(each["id"]) for each in found["securities"] if found["status"] == "FOUND"]
        for d in range(DAYS)
        for ticker, found in zip(TICKERS, data[f"r{d}"], strict=True)
    }
    return dict(versions), holders


def holders_in(calendar):
    holders = {(ticker, d): [] for ticker in TICKERS for d in range(DAYS)}
    for (security, number), values in calendar.items():
        if values["status"] == "LISTED":
            holders[values["symbol"], number].append(security)
    return holders


def replayed_change_log(admin):
    calendar = Model().calendar()
    query = """{ securityChanges(first: 1000) {
        nodes { securityId effectiveDate fields { field oldValue newValue } } } }"""
    for change in admin(query)["nodes"]:
        security = int(change["securityId"])
        first = (date.fromisoformat(change["effectiveDate"]) - START).days
        for field, old, new in (each.values() for each in change["fields"]):
            if field in calendar[security, 0]:
                default = "NOT_LISTED" if field == "status" else None
                assert calendar[security, first][field] == (old or default)
                for number in range(first, DAYS):
                    calendar[security, number][field] = new or default
    return calendar


@pytest.mark.parametrize("seed", range(3))
def test_the_master_agrees_with_a_naive_model_at_every_pair_of_times(hub, admin, clock, seed):
    chance, model, today = random.Random(seed), Model(), 9
    for _ in range(SECURITIES):
        admin(
            f'mutation {{ securityCreate(input: {{kind: SHARE}}, effectiveDate: "{day(0)}") {{ id }} }}'
        )
    knowledge, effective = {}, {}
    for step in range(40):
        if step % 4 == 3:
            today += 1
            clock.advance(days=1)
        pending = [decision for decision, first in effective.items() if first > today]
        mutation, after, first = propose(chance, model, today, pending)
        answer = admin.raw(f"mutation {{ done: {mutation} {{ id }} }}")
        allowed = after is not None and not after.has_shared_ticker()
        assert ("errors" not in answer) == allowed, (mutation, answer)
        if allowed:
            decision = int(answer["data"]["done"]["id"])
            model.deeds = [(deed[0] or decision, *deed[1:]) for deed in after.deeds]
            effective[decision] = first or 0
        knowledge[clock.advance(seconds=1)] = model.calendar()
        clock.advance(seconds=1)

    hub.restart()
    for known_at, calendar in list(knowledge.items())[::-3]:
        assert observed(admin, known_at) == (calendar, holders_in(calendar))
    assert replayed_change_log(admin) == model.calendar()
    master = hub.store.memory[Master]
    for security in range(1, SECURITIES + 1):
        timeline = master.security_timeline(security, master.edition)
        assert all(one.since < other.since for one, other in pairwise(timeline))
