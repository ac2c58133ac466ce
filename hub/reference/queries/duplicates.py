"""Records that look like one: had their files come in another order, they might have been."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from hub.basics.text import skeleton
from hub.reference.model.issuer_names import name_key
from hub.reference.model.issuer_numbers import differ
from hub.reference.model.sources import Source
from hub.reference.model.statements import Statement, in_force
from hub.reference.state.mentions import ISSUER_NUMBERS
from hub.reference.vocabulary import Subject

# Real lists give one number to a whole programme of bonds. More sharers than this are no twins.
_MAX_SHARERS = 4


class _Marks(NamedTuple):
    # Two records that differ in any of these are two.
    firm: Sequence[str]
    # It joins only what the firm one does not tell apart.
    weak: str
    weak_label: str
    compare: Callable[[str], str]


_MARKS = {
    Subject.SECURITY: _Marks(["isin"], "registration_number", "registration number", skeleton),
    Subject.ISSUER: _Marks(list(ISSUER_NUMBERS), "full_name", "name", name_key),
}


class Twins(NamedTuple):
    first_id: int
    second_id: int
    message: str


def twins_among(
    subject: Subject, records: Iterable[tuple[int, Sequence[Statement]]]
) -> Iterator[Twins]:
    """By all that any source has called them, since that is what a row is matched by."""
    marks, noun = _MARKS[subject], "Issuers" if subject is Subject.ISSUER else "Securities"
    firm: defaultdict[int, set[tuple[str, str]]] = defaultdict(set)
    sources: defaultdict[int, set[Source]] = defaultdict(set)
    sharers: defaultdict[tuple[str, str], dict[int, str]] = defaultdict(dict)
    for each, statements in records:
        for statement in in_force(statements):
            sources[each].add(statement.source)
            for key in marks.firm:
                if value := statement.values.get(key):
                    firm[each].add((key, value))
                    sharers[key.upper(), value][each] = value
            if value := statement.values.get(marks.weak):
                sharers[marks.weak_label, marks.compare(value)][each] = value
    found: dict[tuple[int, int], str] = {}
    for (label, _), group in sharers.items():
        for one, other in combinations(group, 2) if len(group) <= _MAX_SHARERS else ():
            # A list that has both securities knows them to be two.
            listed_apart = subject is Subject.SECURITY and (
                sources[one] & sources[other] - {Source.OPERATOR, Source.RULE}
            )
            if not listed_apart and not differ(firm[one], firm[other]):
                message = f"{noun} {one} and {other} have both had the {label} {group[one]}."
                found.setdefault((one, other), message)
    return (Twins(*pair, message) for pair, message in found.items())
