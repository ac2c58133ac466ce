"""Memory takes in a command's draft, and a start reads the stored rows. The two must not differ."""

from datetime import date
from decimal import Decimal

from hub.reference.commands.decisions import Change
from hub.reference.state.master import Master
from hub.reference.vocabulary import Subject
from tests.support.reference import security
from tests.support.spb import INN, bond, isin, listing, receipt, share


def held(hub):
    """As text, in which 1.50 is not 1.5."""
    master = hub.store.memory[Master]
    timelines = {Subject.SECURITY: master.security_timeline, Subject.ISSUER: master.issuer_timeline}
    return [
        repr([timeline(each, master.edition), *(s.values for s in statements)])
        for subject, timeline in timelines.items()
        for each in master.ids(subject)
        for statements in [master.statements(subject, each, master.edition)]
    ]


def test_a_restart_holds_exactly_what_the_commands_left(hub, admin):
    rows = share("AAA", face="1,500", inn=INN), bond("BBB", inn=INN, issuer="AAA Inc.")
    admin.load(listing(*rows, share("TINY", face="0,00000001"), receipt("R", "Far")), "2026-02-01")
    admin.load(listing(share("AAA", inn=INN, issuer="Renamed")), "2026-03-01", partial=True)
    admin.load(listing(share("AAA", inn=INN, face="7"), share("OLD")), "2026-01-01")
    admin.load(listing(share("NEVER")), partial=True, dryRun=True)
    admin.do("securityMerge", "id: 5, into: 3")
    unusual = {"face_value": Decimal("1.20E+3"), "maturity_date": date(2030, 1, 1)}
    hub.run(hub.store.submit(Change(Subject.SECURITY, 2, unusual)))
    # The draft assembles this security, and only then finds that its issuer is Russian.
    numbered = {"registration_number": "1-01-00001-A"}
    hub.run(hub.store.submit(Change(Subject.SECURITY, 4, numbered)))
    before = held(hub)
    hub.restart()
    assert held(hub) == before
    assert security(admin, "faceValue issuer { fullName }", isin=isin("BBB")) == {
        "faceValue": "1200",
        "issuer": {"fullName": "Renamed"},
    }
    assert security(admin, "faceValue", id=3) == {"faceValue": "0.00000001"}
    assert security(admin, isin=isin("NEVER")) is None
