from itertools import count

from tests.crashes.harness import Workload
from tests.support.board import best, terms

BATCH = 20


class Quoting(Workload):
    """A maker posts, amends and withdraws bids for one instrument, a batch at a time."""

    name = "quoting"

    def __init__(self, node, chance, code):
        super().__init__(node, chance)
        self.maker, self.code = node.user("QUOTE_MAKER"), code
        # No two quantities are the same, so each event can be told from every other.
        self.serials = count(1)
        self.events, self.standing, self.pending = [], {}, None
        self.last = None

    def step(self):
        fresh = [(self.chance.randint(1, 999), next(self.serials)) for _ in range(BATCH)]
        ids = self.chance.sample(sorted(self.standing), BATCH) if self.standing else []
        action = self.chance.choice(("POST", "AMEND", "WITHDRAW")) if ids else "POST"
        if action == "POST":
            given = " ".join(terms(self.code, "BUY", *each) for each in fresh)
        elif action == "AMEND":
            given = " ".join(
                f"{{id: {quote}, price: {price}, quantity: {quantity}}}"
                for quote, (price, quantity) in zip(ids, fresh, strict=True)
            )
        else:
            given, fresh = " ".join(ids), [self.standing[each] for each in ids]
        named = "ids" if action == "WITHDRAW" else "inputs"
        arguments = f'{named}: [{given}], idempotencyKey: "{next(self.serials)}"'
        self.pending = action, arguments, fresh
        with self.at_risk():
            self._send()

    def _send(self):
        action, arguments, sent = self.pending
        quotes = self.maker.do(f"quotes{action.title()}", arguments, "id")
        for quote, each in zip(quotes, sent, strict=True):
            self.events.append((quote["id"], action, *each))
            self.standing[quote["id"]] = each
            if action == "WITHDRAW":
                del self.standing[quote["id"]]
        self.pending, self.last = None, (f"quotes{action.title()}", arguments, quotes)

    def _recorded(self):
        fields = "action quote { id price quantity }"
        found = self.maker.all_nodes("quoteEvents", fields, f'code: "{self.code}"')
        return [(e["quote"]["id"], e["action"], *_terms(e["quote"])) for e in found]

    def recover(self):
        recorded = self._recorded()
        assert recorded[: len(self.events)] == self.events
        extra = [event[1:] for event in recorded[len(self.events) :]]
        if self.last:
            # As if its answer had been lost with the process.
            mutation, arguments, answer = self.last
            assert self.maker.do(mutation, arguments, "id") == answer
        if self.pending:
            action, _, sent = self.pending
            assert extra in ([], [(action, *each) for each in sent])
            self.note_cut(extra)
            self._send()
        assert self._recorded() == self.events
        standing = self.maker.all_nodes(
            "standingQuotes", "id price quantity", f'code: "{self.code}"'
        )
        assert {each["id"]: _terms(each) for each in standing} == self.standing
        highest = max((price for price, _ in self.standing.values()), default=None)
        assert best(self.maker, self.code) == (highest and str(highest), None)


def _terms(quote):
    return int(quote["price"]), int(quote["quantity"])
