"""What is stored and what a load passes over are only savings: they change no result.

Each test runs a random, seeded life of a small market: daily lists of four sources, some late, some
partial and some twice, with the operator's decisions and repairs in between.
"""

import os
import random
from datetime import date, timedelta

import pytest

from hub.reference.commands import loads
from hub.reference.commands.draft import Draft
from hub.reference.loading import stating
from hub.reference.loading.sifting import Sifting
from hub.reference.rules.timelines import version_on
from hub.reference.state.master import Master
from hub.reference.tables import LoadCoverage, SecurityChange, StoredStatement
from hub.reference.vocabulary import Subject
from tests.support import moex
from tests.support.clock import ManualClock
from tests.support.databases import engine_of
from tests.support.folding import WholeFold
from tests.support.spb import INN, OTHER_INN, bond, isin, listing, share

SEEDS = range(int(os.environ.get("MARKET_SEEDS", "2")))
FIRST_DAY, STEPS = date(2026, 3, 2), 36
NAMES = [f"S{number}" for number in range(12)]
INNS = {"Alder": INN, "Birch": OTHER_INN}
ISSUERS = [*INNS, "Cedar", "Damson", "Elm"]


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr("hub.reference.state.blocks.IDS_IN_A_BLOCK", 8)
    monkeypatch.setattr("hub.reference.state.shelves.BLOCKS_ON_A_SHELF", 2)
    monkeypatch.setattr("hub.reference.state.shelves.READS_BEFORE_JOINING", 0)
    monkeypatch.setattr("hub.store.commands.ROWS_IN_A_PIECE", 8)


class Market:
    def __init__(self, hub, seed):
        self.hub, self.chance, self.today = hub, random.Random(seed), FIRST_DAY
        self.answers = []
        self.facts = {
            name: {"symbol": name, "isin": isin(name), "face": 100, "issuer": ISSUERS[n % 5]}
            for n, name in enumerate(NAMES)
        }
        self.absent = set(NAMES[-2:])

    def run(self):
        for _ in range(STEPS):
            self.today += timedelta(days=self.chance.choice((0, 1, 1, 2)))
            self.hub.clock.set(f"{self.today} 12:{len(self.answers):02}")
            self._drift()
            self.answers.append(self._decide() if self.chance.random() < 0.2 else self._load())

    def _drift(self):
        chance = self.chance
        for name in NAMES[:3]:
            self.facts[name]["face"] += chance.random() < 0.7
        fact, name = self.facts[chance.choice(NAMES)], chance.choice(NAMES)
        match chance.randrange(12):
            case 0 | 1:
                fact["symbol"] = chance.choice([name, f"N{chance.randrange(3)}"])
            case 2:
                fact["isin"] = isin(f"I{chance.randrange(99)}")
            case 3:
                fact["issuer"] = chance.choice(ISSUERS)
            case 4:
                old = fact["issuer"]
                for each in self.facts.values():
                    each["issuer"] += " New" * (each["issuer"] == old)
            case 5 | 6:
                self.absent ^= {name}

    def _load(self):
        chance = self.chance
        options = chance.choice([{"acceptExclusions": True}] * 3 + [{"partial": True}, {}])
        present = [
            (n, e) for n, (name, e) in enumerate(self.facts.items()) if name not in self.absent
        ]
        if "partial" in options:
            present = chance.sample(present, len(present) // 2)
        present += present[: chance.random() < 0.1]
        day = self.today + timedelta(days=chance.choice([0] * 12 + [-1, -9, 2]))
        write = chance.choice([self._spb] * 5 + [self._moex] * 2 + [self._iss, self._table])
        return self.hub.admin.load(write(present, day), day, **options)

    def _spb(self, facts, day):
        def row(number, fact):
            cells = fact | {"face": str(fact["face"]), "inn": INNS.get(fact["issuer"], "")}
            return (share if number % 3 else bond)(cells.pop("symbol"), **cells)

        return listing(*(row(*each) for each in facts))

    def _moex(self, facts, day):
        def row(number, fact):
            return (moex.row if number % 3 else moex.bond_row)(
                number + 1,
                fact["symbol"],
                ISIN=fact["isin"],
                NOMINAL=str(fact["face"]),
                EMITENT_FULL_NAME=fact["issuer"],
                INN=INNS.get(fact["issuer"], ""),
                DATESTAMP=f"{day:%d.%m.%Y}",
            )

        return moex.listing(*(row(*each) for each in facts))

    def _iss(self, facts, day):
        def row(number, fact):
            cells = {"ISIN": fact["isin"], "FACEVALUE": fact["face"] + number % 2, "MATDATE": None}
            cells["STATUS"] = "N" if self.chance.random() < 0.1 else "A"
            if number % 3:
                return moex.board_row(fact["symbol"], **cells)
            matures = str(FIRST_DAY + timedelta(days=4 * number + 5))
            return moex.bond_board_row(fact["symbol"], **cells | {"MATDATE": matures})

        return moex.compact([row(*each) for each in facts[:7]])

    def _table(self, facts, day):
        lines = (f"{e['isin']};{'share' if n % 3 else 'bond'};{e['face']} name\n" for n, e in facts)
        return ("isin;kind;name\n" + "".join(lines)).encode()

    def _decide(self):
        chance = self.chance
        one, other = chance.randint(1, 12), chance.randint(1, 12)
        later = self.today + timedelta(days=chance.choice((0, 3)))
        call = chance.choice(
            [
                f'securityChange(id: {one}, input: {{name: "N{other}"}}, effectiveDate: "{later}")',
                f'securityCorrect(id: {one}, input: {{faceValue: "{other}"}})',
                f'issuerChange(id: {one // 3 + 1}, input: {{city: "C"}}, effectiveDate: "{later}")',
                f'securityChange(id: {one}, input: {{issuerId: 1}}, effectiveDate: "{later}")',
                f"securityMerge(id: {one}, into: {other})",
                f"issuerMerge(id: {one // 2 + 1}, into: {other // 2 + 1})",
                f"loadRevert(id: {chance.randint(1, len(self.answers) + 1)})",
                f"decisionRevert(id: {one // 5 + 1})",
            ]
        )
        answer = self.hub.admin.raw(f"mutation {{ {call} {{ __typename }} }}")
        errors = answer.get("errors", ())
        assert "data" in answer, errors
        assert all(each["extensions"]["code"] != "INTERNAL" for each in errors)
        return [each["message"] for each in errors]


def lived(start_hub, seed):
    market = Market(start_hub(ManualClock(f"{FIRST_DAY} 09:00")), seed)
    market.run()
    return market


def assert_as_folded(hub, chance):
    oracle, master = WholeFold(hub), hub.store.memory[Master]
    days = [FIRST_DAY + timedelta(days=n) for n in range(-10, 60)]
    for edition in (*chance.sample(oracle.editions, 6), oracle.editions[-1]):
        for subject in Subject:
            ids = oracle.ids(subject)
            timelines = [oracle.timeline(subject, each, edition) for each in ids]
            assert [list(master.versions.timeline(subject, n, edition)) for n in ids] == timelines
            for day in chance.sample(days, 3):
                wanted = [version for each in timelines if (version := version_on(each, day))]
                assert list(master.versions.each_on(subject, ids, day, edition)) == wanted
                # All of them are read by block, and a list of them by shelf.
                for asked in (None, list(ids)[::-1]):
                    rows = master.versions.rows_on(subject, asked, day, edition)
                    found = [master.versions.record(subject, c.row(n)) for c, e in rows for n in e]
                    assert sorted(found, key=lambda each: each.id) == wanted


@pytest.mark.parametrize("seed", SEEDS)
def test_every_version_is_what_folding_the_whole_past_gives(start_hub, seed):
    market = lived(start_hub, seed)
    hub = market.hub
    assert_as_folded(hub, market.chance)

    # Built anew, as after a restore, and then carried on from there.
    hub.stop()
    with (
        engine_of(hub.settings.data, hub.settings.database_url) as engine,
        engine.pool.begin() as connection,
    ):
        connection.exec_driver_sql("DELETE FROM master_edition")
    hub.start()
    market.answers = []
    for _ in range(6):
        market._drift()
        market._load()
    hub.restart()
    assert_as_folded(hub, market.chance)


def written(hub):
    def read(reader):
        statements, changes, coverage = map(
            reader.rows, (StoredStatement, SecurityChange, LoadCoverage)
        )
        covered = {
            (each.load_id, subject, n, tuple(each.fields[subject]))
            for each in coverage
            for subject, runs in (("SECURITY", each.security_ids), ("ISSUER", each.issuer_ids))
            for first, last in runs
            for n in range(first, last + 1)
        }
        kinds = [each.fields.get("kinds") for each in coverage if "kinds" in each.fields]
        # A job that happens to commit first moves these two on.
        rows = [e.model_dump(exclude={"entry", "recorded_at"}) for e in (*statements, *changes)]
        return [*rows, covered, kinds]

    return hub.run(hub.store.read(read))


@pytest.mark.parametrize("seed", SEEDS)
def test_loads_come_to_the_same_if_they_read_every_row_and_the_whole_past(
    start_hub, monkeypatch, seed
):
    sift, passed_over = Sifting._sift, []

    def sift_and_count(sifting, *arguments):
        sift(sifting, *arguments)
        passed_over.extend(sifting.passed_over)

    monkeypatch.setattr(Sifting, "_sift", sift_and_count)
    saving = lived(start_hub, 100 + seed)
    holdings = saving.hub.store.memory[Master].holdings
    assert passed_over
    assert holdings.ids_where(Subject.SECURITY, "exact_from", date.min.__lt__)

    monkeypatch.setattr(loads, "_FEW_ROWS", -1)
    # No record is taken for a newcomer, so each is replayed and folded by itself.
    monkeypatch.setattr(stating, "bisect_right", lambda ids, last_known: len(ids))
    monkeypatch.setattr(loads, "Draft", lambda context, source, since: Draft(context, source))
    monkeypatch.setattr(loads.Leavers, "_may_be_listed", range(1, 100))
    thorough = lived(start_hub, 100 + seed)
    assert saving.answers == thorough.answers
    assert written(saving.hub) == written(thorough.hub)
