"""Which issuer each row of a file names."""

from collections import defaultdict

from hub.basics.text import skeleton
from hub.reference.draft import Draft
from hub.reference.loading.files import Entry
from hub.reference.vocabulary import Subject


class IssuerMatcher:
    """By the source's own id, else by INN, else by name. A name never joins two INNs."""

    def __init__(self, draft: Draft, trusts_keys: bool) -> None:
        self._draft = draft
        self._trusts_keys = trusts_keys
        self._by_key: dict[str, int] = {}
        self._by_inn: dict[str, int] = {}
        self._by_name: defaultdict[str, dict[int, None]] = defaultdict(dict)
        self._given_an_inn: set[int] = set()
        self._given_a_key: set[int] = set()

    def match(self, entry: Entry, current_issuer_id: int | None) -> int:
        key, inn = entry.issuer_key, entry.issuer.get("inn")
        if key in self._by_key:
            return self._by_key[key]
        in_file = self._by_name[skeleton(entry.issuer["full_name"])]
        candidates = self._candidates(entry, list(in_file))
        if key is not None:
            keyed = self._standing(self._draft.master.issuers_by_key[self._draft.source, key])
            agreed = [each for each in keyed if self._trusts_keys or each in candidates]
            candidates = [each for each in agreed or candidates if each not in self._given_a_key]
        if current_issuer_id is not None and current_issuer_id in candidates:
            issuer_id = current_issuer_id
        else:
            issuer_id = min(candidates) if candidates else self._draft.new_id(Subject.ISSUER)
        in_file[issuer_id] = None
        if key is not None:
            self._by_key[key] = issuer_id
            self._given_a_key.add(issuer_id)
        if inn is not None:
            self._by_inn[inn] = issuer_id
            self._given_an_inn.add(issuer_id)
        return issuer_id

    def _candidates(self, entry: Entry, namesakes_in_file: list[int]) -> list[int]:
        master, inn = self._draft.master, entry.issuer.get("inn")
        if inn in self._by_inn:
            return [self._by_inn[inn]]
        namesakes = (
            self._standing(master.issuers_by_name[entry.issuer["full_name"]]) + namesakes_in_file
        )
        if inn is None:
            return namesakes
        return self._standing(master.issuers_by_inn[inn]) or [
            n for n in namesakes if self._lacks_inn(n)
        ]

    def _standing(self, issuer_ids: list[int]) -> list[int]:
        return [self._draft.master.survivor(Subject.ISSUER, each) for each in issuer_ids]

    def _lacks_inn(self, issuer_id: int) -> bool:
        statements = self._draft.known_statements(Subject.ISSUER, issuer_id)
        return issuer_id not in self._given_an_inn and not any(
            statement.values.get("inn") for statement in statements
        )
