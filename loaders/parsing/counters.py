"""A security that one venue trades in several currencies, with a row and a code for each."""

from collections import defaultdict

from hub.reference.loading.files import Entry, SourceFile


def combine_counters(file: SourceFile, venue: str, main_currency: str) -> SourceFile:
    """Each such row becomes a board, named for its currency. The listing is the main one's."""
    symbol, currency = f"{venue}.symbol", f"{venue}.quote_currency"
    by_isin: defaultdict[object, list[Entry]] = defaultdict(list)
    for entry in file.entries:
        by_isin[entry.security.get("isin") or id(entry)].append(entry)
    file.entries = []
    for entries in by_isin.values():
        rows = [each.security for each in entries]
        if len({(row[symbol], row.get(currency)) for row in rows}) == 1:
            file.entries += entries
            continue
        entries.sort(
            key=lambda e: (e.security.get(currency) != main_currency, e.security[symbol] or "")
        )
        main, codes = entries[0].security, list[str]()
        for row in (each.security for each in entries):
            name = row.get(currency) or main_currency
            # During a consolidation, a share has a second counter in one currency.
            codes.append(code := f"{name}_{len(codes) + 1}" if name in codes else name)
            board = f"{venue}.boards.{code}"
            main[f"{board}.ticker"], main[f"{board}.lot"] = row[symbol], row.get(f"{venue}.lot")
            main[f"{board}.quote_currency"] = row.get(currency)
        main[f"{venue}.main_board"] = codes[0]
        file.entries.append(entries[0])
    return file
