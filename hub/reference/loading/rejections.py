"""Rejected rows: duplicates among the good ones, and the securities that rejections spare."""

from collections import defaultdict
from collections.abc import Container, Iterable

from stdnum import isin as isins

from hub.basics.precedence import giving_way
from hub.basics.text import skeleton
from hub.reference.loading.combining import combined
from hub.reference.loading.files import Entry, Rejection
from hub.reference.model.fields import public_name
from hub.reference.model.records import Security
from hub.reference.state.master import Master


def one_for_each_security(entries: list[Entry], column: str) -> tuple[list[Entry], list[Rejection]]:
    """Of identical rows the first stands. Rows for several venues or boards make one entry, and so
    do a live code's and a dead one's. Of rows that otherwise disagree on one security, none stands.
    """
    rejected, entries = [], list(entries)
    for claim_of in (_own_claim, lambda entry: entry.security.get("isin") or id(entry)):
        if len(set(map(claim_of, giving_way(entries)))) == len(entries):
            continue
        claims: defaultdict[object, list[Entry]] = defaultdict(list)
        for entry in entries:
            claims[claim_of(entry)].append(entry)
        entries = []
        for first, *others in claims.values():
            if all(
                (e.security, e.issuer, e.key) == (first.security, first.issuer, first.key)
                for e in others
            ):
                entries.append(first)
                rejected += _rejections(first, others, True, column) if others else []
            elif joint := combined([first, *others]):
                entries.append(joint)
            else:
                rejected += _rejections(first, others, False, column)
    return entries, rejected


def _own_claim(entry: Entry) -> object:
    row = entry.security
    return entry.key or row.get("isin") or (*entry.symbols(), row.get("registration_number"))


def _rejections(first: Entry, others: list[Entry], agree: bool, column: str) -> list[Rejection]:
    def names(entry: Entry) -> list[str]:
        row, symbols = entry.security, (symbol for _, symbol in entry.symbols())
        return list(filter(None, (row.get("isin"), *symbols, row.get("registration_number"))))

    if agree:
        return [
            Rejection(e.line, column, f"It repeats line {first.line}.", names(e)) for e in others
        ]
    lines = ", ".join(str(each.line) for each in (first, *others)[:10])
    claimed = next(iter(names(first)), first.key)
    reason = f"Lines {lines} all claim {claimed}, and they disagree{_upon(first, others)}."
    return [Rejection(each.line, column, reason, names(each)) for each in (first, *others)]


def _upon(first: Entry, others: list[Entry]) -> str:
    for key, value in first.security.items():
        if value is not None and any(e.security.get(key) not in (None, value) for e in others):
            return f" on {public_name(key)[0]}"
    return ""


def spared_by(master: Master, rejections: Iterable[Rejection]) -> tuple[set[str], list[int]]:
    """The identifiers that must not be excluded, and the lines that could be any security."""
    spared: set[str] = set()
    untraceable = []
    for rejection in rejections:
        names = [name for name in rejection.identifiers if skeleton(name)]
        spared.update(map(skeleton, names))
        if any(isins.is_valid(name) or _is_known(master, name) for name in names):
            continue
        if names and rejection.issuer_name:
            spared.add(skeleton(rejection.issuer_name))
        else:
            untraceable.append(rejection.line)
    return spared, untraceable


def is_spared(security: Security, spared: Container[str]) -> bool:
    names = [
        security.isin,
        security.registration_number,
        security.issuer and security.issuer.full_name,
        *(listing.symbol for listing in security.listings),
    ]
    return any(skeleton(name) in spared for name in names if isinstance(name, str))


def _is_known(master: Master, name: str) -> bool:
    # A bare number may be a symbol, but it is as likely to be the row's ordinal.
    return not name.isdigit() and bool(
        master.by_symbol[name] or master.by_registration_number[name]
    )
