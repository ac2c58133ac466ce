"""Rejected rows: duplicates among the good ones, and the securities that rejections spare."""

from collections import defaultdict
from collections.abc import Container, Iterable

from stdnum import isin as isins

from hub.basics.text import skeleton
from hub.reference.loading.files import Entry, Rejection, SourceFile
from hub.reference.master import Master
from hub.reference.records import Security


def without_duplicates(file: SourceFile) -> tuple[list[Entry], list[Rejection]]:
    """Of identical rows the first stands. Of rows that disagree on one security, none does."""
    symbol_key = f"{file.lists.venue}.symbol"
    claims: defaultdict[object, list[Entry]] = defaultdict(list)
    for entry in file.entries:
        row = entry.security
        claims[row.get("isin") or (row.get(symbol_key), row.get("registration_number"))].append(
            entry
        )
    kept, rejected = [], []
    for first, *others in claims.values():
        row = first.security
        names = list(filter(None, map(row.get, ("isin", symbol_key, "registration_number"))))
        if all((each.security, each.issuer) == (row, first.issuer) for each in others):
            kept.append(first)
            reason = f"It repeats line {first.line}."
            rejected += [Rejection(each.line, file.isin_column, reason, names) for each in others]
        else:
            lines = ", ".join(str(each.line) for each in (first, *others)[:10])
            reason = f"Lines {lines} all claim {names[0]}, and they disagree."
            rejected += [
                Rejection(e.line, file.isin_column, reason, names) for e in (first, *others)
            ]
    return kept, rejected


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
