from tests.crashes.harness import Workload
from tests.support.spb import listing, share

SYMBOLS = [f"S{number}" for number in range(100)]


class Loading(Workload):
    """Loads one list again and again. Its nth edition gives every share the face value n."""

    name = "loading"

    def __init__(self, node, chance, today):
        super().__init__(node, chance)
        self.today, self.edition, self.is_pending = today, 0, False
        self._send()

    def step(self):
        with self.at_risk():
            self._send()

    def _send(self):
        edition, self.is_pending = self.edition + 1, True
        file = listing(*(share(symbol, face=str(edition)) for symbol in SYMBOLS))
        report = self.node.admin.load(file, self.today, name=f"{edition}.csv")
        assert report["added"] + report["changed"] == len(SYMBOLS), report
        self.edition, self.is_pending = edition, False

    def recover(self):
        admin = self.node.admin
        names = [each["fileName"] for each in admin.all_nodes("loads", "fileName")]
        if self.is_pending:
            was_applied = len(names) > self.edition
            self.note_cut(was_applied)
            self.edition, self.is_pending = self.edition + was_applied, False
        editions = [str(number) for number in range(1, self.edition + 1)]
        assert names == [f"{each}.csv" for each in editions]
        held = admin.rows("securities", "symbol faceValue")
        assert sorted(held) == sorted((symbol, editions[-1]) for symbol in SYMBOLS)
        logged = {}
        for change in admin.all_nodes("securityChanges", "securityId fields { field newValue }"):
            values = [each["newValue"] for each in change["fields"] if each["field"] == "faceValue"]
            logged.setdefault(change["securityId"], []).extend(values)
        assert list(logged.values()) == [editions] * len(SYMBOLS)
