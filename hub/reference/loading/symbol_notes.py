"""What a load's report says of symbols that are reused, or are on several rows."""

from collections import Counter
from collections.abc import Iterator, Sequence

from hub.basics.errors import shown
from hub.basics.precedence import giving_way
from hub.reference.commands.draft import Draft
from hub.reference.loading.files import Entry
from hub.reference.model.fields import flatten
from hub.reference.vocabulary import ListStatus, SecurityKind, Subject


def notes_on_reuse(draft: Draft, entry: Entry, new_id: int) -> Iterator[str]:
    master, only_fills = draft.master, draft.source.only_fills
    # A warrant's code is given out again as a matter of course.
    is_routine = only_fills and entry.security.get("kind") is SecurityKind.OTHER
    for key, symbol in () if is_routine else entry.symbols():
        for other in master.by_symbol[symbol]:
            may_have = not only_fills or draft.source in master.sources_of(Subject.SECURITY, other)
            timeline = master.security_timeline(other, master.edition) if may_have else ()
            if any(flatten(each).get(key) == symbol for each in timeline):
                yield (
                    f"Line {entry.line}: the symbol {symbol} is reused. It has stood for "
                    f"security {other}; this row is the new security {new_id}."
                )


def note_shared_symbols(entries: Sequence[Entry]) -> list[str]:
    """Their rows lose their digests, so that the next load reads them and says it again."""
    symbols = Counter(symbol for entry in giving_way(entries) for _, symbol in entry.symbols())
    if len(symbols) == symbols.total():
        return []
    rows = Counter(
        (key, symbol)
        for entry in entries
        for key, symbol in entry.symbols()
        if entry.security.get(key.replace("symbol", "status")) is not ListStatus.EXCLUDED
    )
    shared = {pair: count for pair, count in rows.items() if count > 1}
    for entry in entries if shared else ():
        if not shared.keys().isdisjoint(entry.symbols()):
            entry.digest = None
    return [
        f"The symbol {shown(symbol)} is on {count} rows, and so is ambiguous."
        for (_, symbol), count in shared.items()
    ]
