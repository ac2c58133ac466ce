"""A listing's lot, step and currency are those of its main board."""

from functools import lru_cache

from hub.reference.rules.choice import Choice
from hub.reference.vocabulary import ListStatus

# Moscow Exchange's rouble order books. A security is on one of them at a time, and moves between
# them: a defaulted bond goes from TQCB to TQRD.
PRIMARY_BOARDS = ("TQBR", "TQOB", "TQCB", "TQIF", "TQTF", "TQPI", "TQIR", "TQRD")
_TERMS = ("lot", "price_step", "quote_currency")


def board_rank(code: str) -> tuple[int, bool, str]:
    """The lowest is the likeliest main board."""
    primary = PRIMARY_BOARDS.index(code) if code in PRIMARY_BOARDS else len(PRIMARY_BOARDS)
    return primary, not code.startswith("TQ"), code


def follow_main_boards(choice: Choice, is_of_venue: bool) -> None:
    """A venue's main board outranks its other terms for a listing. A table's terms stand."""
    values = choice.values
    for venue, codes in _boards_in(tuple(values)).items():
        books = [code for code in codes if _is_order_book(venue, code)]
        main = values.get(f"{venue}.main_board") or next(iter(books), None)
        if main in codes:
            _take_terms(choice, venue, main, is_of_venue)
        if is_of_venue:
            for left in (code for code in codes if code in PRIMARY_BOARDS and code != main):
                if f"{venue}.boards.{left}.traded" in values:
                    values[f"{venue}.boards.{left}.traded"] = False
            is_shut = all(values.get(f"{venue}.boards.{c}.traded") is False for c in books or codes)
            if is_shut and values.get(f"{venue}.trading.status") is ListStatus.LISTED:
                values[f"{venue}.trading.status"] = ListStatus.NOT_LISTED


def _take_terms(choice: Choice, venue: str, board: str, overrule: bool) -> None:
    prefix = f"{venue}.boards.{board}."
    for term in _TERMS:
        if prefix + term in choice.values and (overrule or f"{venue}.{term}" not in choice.values):
            choice.copy(f"{venue}.{term}", prefix + term)
    choice.values[f"{venue}.main_board"] = board


def _is_order_book(venue: str, code: str) -> bool:
    """Moscow Exchange's other boards are for odd lots, repo, auctions or deliveries."""
    return venue != "MOEX" or code.startswith(("TQ", "EQ", "FQ"))


@lru_cache(maxsize=1024)
def _boards_in(keys: tuple[str, ...]) -> dict[str, list[str]]:
    """Each venue's boards, the likeliest main board first."""
    boards: dict[str, set[str]] = {}
    for key in keys:
        if ".boards." in key:
            venue, _, code, _ = key.split(".")
            boards.setdefault(venue, set()).add(code)
    return {venue: sorted(codes, key=board_rank) for venue, codes in boards.items()}
