import hashlib
import io
import zipfile

from tests.crashes.harness import Workload
from tests.support.billing import application, new_files
from tests.support.replayer import apply_change, holdings

MAX_CLIENTS = 4
LISTED = "id name reportDate address sha256"


class Delivering(Workload):
    """Has MFB30 files sent to clients and copied to a folder, while the loads change the data."""

    name = "delivery"

    def __init__(self, node, chance, mirror):
        super().__init__(node, chance)
        self.mirror, self.clients, self.listed, self.edits = mirror, [], [], 0
        self.is_pending = False

    def prepare(self):
        """A new client, whose first files are due once its invoice is paid."""
        client = self.node.user()
        address = f"CLIENT{client.id}@REPORT"
        self.node.admin.do("referenceContractOpen", application(client, address=address))
        client.held, client.full_dates = {}, []
        # The others are still served. Only their files are no longer replayed.
        self.clients = [*self.clients, client][-MAX_CLIENTS:]

    def step(self):
        self._pay()
        self.edits += 1
        self.node.admin.do("securityChange", f'id: 1, input: {{issueVolume: "{self.edits}"}}')
        self.is_pending = True
        with self.at_risk():
            self._deliver()
        self.is_pending = False
        self._check_list()

    def _pay(self):
        for (invoice,) in self.node.admin.rows("invoices", "id", "paid: false"):
            self.node.admin.do("invoicePay", f"id: {invoice}")

    def _deliver(self):
        for job in ("mfb30-feed", "mailbox-mirror"):
            run = self.node.admin.do("jobRun", f'name: "{job}"', "succeeded outcome")
            assert run["succeeded"], run

    def _check_list(self):
        """No file that has been seen ever goes or changes."""
        listed = list(self.node.admin.all_nodes("mailbox", LISTED))
        assert listed[: len(self.listed)] == self.listed
        self.listed = listed

    def recover(self):
        self.counts["cut"] += self.is_pending
        self.is_pending = False
        self._pay()
        self._deliver()
        self._check_list()
        copies = {
            path.relative_to(self.mirror).parts: hashlib.sha256(path.read_bytes()).hexdigest()
            for path in self.mirror.rglob("*")
            if path.is_file()
        }
        assert copies == {
            (each["address"], f"{each['reportDate']}_{each['id']}", each["name"]): each["sha256"]
            for each in self.listed
        }
        self.counts["files"] = len(copies)
        report = self.node.admin.http("GET", "/mfb30/full").content
        with zipfile.ZipFile(io.BytesIO(report)) as archive:
            current = holdings((name, archive.read(name)) for name in archive.namelist())
        for client in self.clients:
            _replay(client)
            assert client.held == current != {}


def _replay(client):
    """A CHANGE file that is lost or doubled leaves an old value that the client does not hold."""
    for name, day, content in new_files(client):
        if name.startswith("MFB30_FULL"):
            assert day not in client.full_dates
            client.full_dates.append(day)
            client.held = holdings([(name, content)])
        elif name.startswith("MFB30_CHANGE"):
            apply_change(client.held, name, content)
