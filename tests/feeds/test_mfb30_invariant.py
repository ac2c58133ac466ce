"""The last FULL, and the CHANGE files since, equal the next FULL."""

import random
from collections import Counter
from datetime import timedelta
from itertools import groupby

import pytest

from tests.support.billing import define_free_package, new_files, serve
from tests.support.replayer import apply_change, entries, holdings
from tests.support.spb import bond, listing, receipt, share


def replay(files):
    """Checks each FULL against what the files before it give. Returns how often it could."""
    held, checked = None, 0
    reports = (each for each in files if each[0].startswith("MFB30"))
    for (is_full, _), batch in groupby(reports, lambda each: ("FULL" in each[0], each[1])):
        batch = [(name, content) for name, _, content in batch]
        if is_full:
            assert held in (None, holdings(batch))
            held, checked = holdings(batch), checked + (held is not None)
        else:
            for name, content in batch:
                apply_change(held, name, content)
    return checked


def random_mutation(chance, today, pending):
    security, issuer = chance.randint(1, 8), chance.randint(1, 5)
    when = f'effectiveDate: "{today + timedelta(days=chance.choice((0, 0, 1, 2, 9)))}"'
    which = chance.choice(("EXCHANGE", "EXCHANGE", "TRADING", "COLLATERAL", "CLEARING"))
    values = chance.choice(
        (
            f"faceValue: {chance.randint(1, 3)}",
            f"issuerId: {issuer}",
            "fundShare: true",
            "fundShare: null",
            'fundName: "F"',
        )
    )
    of_issuer = chance.choice(
        ('country: "RU"', 'country: "US"', f'fullName: "Name {chance.randint(1, 99)}"')
    )
    return chance.choice(
        (
            f"securityList(id: {security}, list: {which}, {when})",
            f"securityExclude(id: {security}, list: {which}, {when})",
            f"securityChange(id: {security}, input: {{{values}}}, {when})",
            f"securityCorrect(id: {security}, input: {{{values}}})",
            f"issuerChange(id: {issuer}, input: {{{of_issuer}}}, {when})",
            f"decisionCancel(id: {chance.choice(pending or ['0'])})",
        )
    )


@pytest.mark.parametrize("seed", range(2))
def test_over_random_histories(hub, admin, seed):
    chance = random.Random(seed)
    admin.load(
        listing(
            share("A"),
            share("B"),
            share("C", issuer="A Inc."),
            bond("D"),
            bond("E"),
            receipt("F", "X"),
        ),
        "2026-01-01",
    )
    for symbol in ("G", "H"):
        admin.do(
            "securityCreate",
            f'input: {{kind: SHARE, issuerId: 1, listings: [{{symbol: "{symbol}"}}]}}',
        )
    client = serve(hub, more=f"packageId: {define_free_package(admin)}")
    while hub.store.today().month < 6:
        for _ in range(chance.randint(1, 6)):
            pending = [each for (each,) in admin.rows("decisions", "id", "pending: true")]
            admin.raw(
                f"mutation {{ {random_mutation(chance, hub.store.today(), pending)} {{ id }} }}"
            )
        hub.clock.advance(hours=chance.choice((1, 5, 24, 24, 72, 170)))
        hub.catch_up()
    files = new_files(client)
    assert replay(files) == 3
    modes = Counter(
        v["SecurityDataMode"]
        for n, _, content in files
        if "CHANGE" in n
        for v, _ in entries(content)
    )
    assert min(modes[mode] for mode in ("ADD", "UPDATE", "DELETE")) > 3


def test_over_the_real_lists(samples, start_hub, clock):
    def load(name):
        hub.clock.set(f"{name[-10:]} 12:00")
        admin.load((samples / "spb" / f"spb_{name}.csv").read_bytes(), acceptExclusions=True)

    clock.set("2021-05-16 12:00")
    hub = start_hub()
    admin = hub.admin
    load("listing_2021-05-16")
    client = serve(hub, more=f"packageId: {define_free_package(admin)}")
    for name in ("trading_2021-05-17", "listing_2021-07-10"):
        load(name)
        hub.at(f"{name[-10:]} 12:05")
    hub.at("2021-07-30 12:00")
    assert replay(new_files(client)) == 3
