"""Two companies may have one name. Each then has a common share, under a symbol of its own.

First Bancorp of North Carolina is FBNC, and First BanCorp of Puerto Rico is FBP.
"""

from collections.abc import Iterable, Iterator
from itertools import product
from typing import NamedTuple

from hub.reference.loading.files import Entry
from hub.reference.loading.known_records import KnownRecords
from hub.reference.model.codes import symbol_key
from hub.reference.vocabulary import PREFERRED, SecurityKind, Subject

# Of one issuer's securities, or one name's companies. It bounds the cost of an odd file.
MAX_COMPARED = 50


class CommonShare(NamedTuple):
    # Its symbols, without what follows a dot.
    roots: frozenset[str]
    share_class: str | None


def is_common_share(kind: SecurityKind | None, sub_type: str | None) -> bool:
    return kind is SecurityKind.SHARE and sub_type not in PREFERRED


def roots_of(symbols: Iterable[str | None]) -> frozenset[str]:
    return frozenset(symbol_key(each).partition(".")[0] for each in symbols if each)


def share_with(symbols: Iterable[str]) -> CommonShare:
    return CommonShare(roots_of(symbols), None)


def shares_in(entries: Iterable[Entry]) -> Iterator[CommonShare]:
    for each in entries:
        row = each.security
        if is_common_share(row.get("kind"), row.get("sub_type")):
            yield CommonShare(roots_of(s for _, s in each.symbols()), row.get("share_class"))


def shares_of(known: KnownRecords, issuer_id: int) -> Iterator[CommonShare]:
    ids = known.draft.master.by_issuer[issuer_id][:MAX_COMPARED]
    for each in map(known.security, known.draft.recalled(Subject.SECURITY, ids)):
        if each and is_common_share(each.kind, each.sub_type):
            yield CommonShare(roots_of(e.symbol for e in each.listings), each.share_class)


def are_akin(one: Iterable[str], other: Iterable[str]) -> bool:
    """As the symbols of one company's classes are: UA and UAA."""
    return any(a.startswith(b) or b.startswith(a) for a, b in product(one, other))


def are_rivals(ones: Iterable[CommonShare], others: Iterable[CommonShare]) -> bool:
    """Whether each side has common shares, and nothing shows them to be one company's."""
    pairs = [(a, b) for a, b in product(ones, others) if a.roots and b.roots]
    return bool(pairs) and not any(
        are_akin(a.roots, b.roots) or len({a.share_class, b.share_class} - {None}) == 2
        for a, b in pairs
    )
