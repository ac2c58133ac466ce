"""Reading reference data, against PostGraphile. Both must first give the same answers."""

import base64
import json
import random
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from benchmarks import wrk
from benchmarks.figures import Failed, Figure
from benchmarks.setting import DAYS, FIELDS, Setting

LOOKUP = f"query($isin: String!) {{ security(isin: $isin) {{ {FIELDS} }} }}"
_NODES = f"{{ nodes {{ {FIELDS} }} }}"
_PEER_FIELDS = FIELDS.replace("id ", "id: rowId ").replace("issuer ", "issuer: issuerByIssuerId ")
_PEER_NODES = f"{{ nodes {{ {_PEER_FIELDS} }} }}"
_ANSWERS_COMPARED = 10


class _Side(NamedTuple):
    query: str
    variables: Sequence[dict[str, Any]]
    # From the root field's value to its securities.
    securities: Callable[[Any], list[Any]] = lambda page: page["nodes"]


def _compare(setting: Setting, work: str, ours: _Side, theirs: _Side, target: float) -> Figure:
    sides = (setting.reader, ours), (setting.peer, theirs)
    for index in random.Random(0).choices(range(len(ours.variables)), k=_ANSWERS_COMPARED):
        one, other = (
            sorted(
                json.dumps(each | {"id": int(each["id"])})
                for each in side.securities(server.ask(side.query, **side.variables[index]))
            )
            for server, side in sides
        )
        if not one or one != other:
            raise Failed(f"{work}: the answers differ for {str(ours.variables[index])[:200]}")
    requests = (wrk.Requests(server, side.query, side.variables) for server, side in sides)
    rate, peer_rate = wrk.rates(setting.seconds, *requests)
    peer = "PostGraphile", peer_rate.a_second
    return Figure(work, rate.a_second, "req/s", peer, at_least=target, cost=rate.cost)


def lookup(setting: Setting) -> Iterator[Figure]:
    isins = [{"isin": each.isin} for each in setting.fictions]
    theirs = f"query($isin: String!) {{ securityByIsin(isin: $isin) {{ {_PEER_FIELDS} }} }}"
    sides = (_Side(query, isins, lambda security: [security]) for query in (LOOKUP, theirs))
    yield _compare(setting, f"One of {setting.size:,} by ISIN", next(sides), next(sides), 2)


def page(setting: Setting) -> Iterator[Figure]:
    """A page may begin at any security. Both sides go by cursor."""
    edges = setting.edges[: max(1, setting.size - 1000)]
    ours = f"query($after: String) {{ securities(first: 1000, after: $after) {_NODES} }}"
    theirs = f"query($after: Cursor) {{ allSecurities(first: 1000, after: $after) {_PEER_NODES} }}"
    first = setting.peer.ask("{ allSecurities(first: 1) { edges { cursor } } }")["edges"][0]
    order, _ = json.loads(base64.b64decode(first["cursor"]))
    cursors = (json.dumps([order, int(edge["node"]["id"])]).encode() for edge in edges)
    yield _compare(
        setting,
        "A page of 1,000",
        _Side(ours, [{"after": edge["cursor"]} for edge in edges]),
        _Side(theirs, [{"after": base64.b64encode(each).decode()} for each in cursors]),
        10,
    )


def resolve(setting: Setting) -> Iterator[Figure]:
    """Half are ISINs, and half symbols."""
    chance, count = random.Random(0), min(5000, setting.size)
    known = [edge["node"][("isin", "symbol")[n % 2]] for n, edge in enumerate(setting.edges)]
    lists = [{"ids": chance.sample(known, count)} for _ in range(50)]
    ours = (
        f"query($ids: [String!]!) {{ resolve(identifiers: $ids) {{ securities {{ {FIELDS} }} }} }}"
    )
    theirs = f"query($ids: [String]) {{ resolve(identifiers: $ids) {_PEER_NODES} }}"
    yield _compare(
        setting,
        f"`resolve` of {count:,} identifiers",
        _Side(ours, lists, lambda answers: [s for each in answers for s in each["securities"]]),
        _Side(theirs, lists),
        3,
    )


def search(setting: Setting) -> Iterator[Figure]:
    """Three words of a company's name, which up to 100 of 100,000 securities share."""
    names = {" ".join(each.company.split()[:3]) for each in setting.fictions if not each.inn}
    texts = [{"text": name} for name in sorted(names)]
    ours = f"query($text: String) {{ securities(first: 1000, filter: {{search: $text}}) {_NODES} }}"
    theirs = f"query($text: String) {{ search(first: 1000, phrase: $text) {_PEER_NODES} }}"
    yield _compare(setting, "Search by name", _Side(ours, texts), _Side(theirs, texts), 2)


def as_of(setting: Setting) -> Iterator[Figure]:
    """The first page, and any security, on any of 700 dates."""
    days = [{"day": str(day)} for day in DAYS]
    ours = f"query($day: Date) {{ securities(first: 1000, asOf: $day) {_NODES} }}"
    theirs = f"query($day: Date) {{ securitiesAsOf(day: $day) {_PEER_NODES} }}"
    yield _compare(setting, "An `asOf` page of 1,000", _Side(ours, days), _Side(theirs, days), 1)
    chance = random.Random(0)
    pairs = [{"isin": each.isin} | chance.choice(days) for each in setting.fictions]
    ours = (
        f"query($isin: String, $day: Date) {{ security(isin: $isin, asOf: $day) {{ {FIELDS} }} }}"
    )
    theirs = (
        "query($isin: String, $day: Date) {"
        f" securityAsOf(code: $isin, day: $day) {{ {_PEER_FIELDS} }} }}"
    )
    sides = (_Side(query, pairs, lambda security: [security]) for query in (ours, theirs))
    yield _compare(setting, "An `asOf` lookup by ISIN", next(sides), next(sides), 1)
