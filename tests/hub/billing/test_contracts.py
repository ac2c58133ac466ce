"""Today is Tuesday 2026-03-10."""

from tests.support.billing import application, new_files, serve
from tests.support.spb import INN

AFFILIATES = f'affiliates: [{{name: "Daughter", inn: "{INN}", ground: "Owned"}}]'


def test_an_application_needs_an_address_and_the_operators_answer(hub, admin):
    client, other = hub.user(), hub.user()
    for terms, refusal in (
        ({"address": " "}, "INVALID_INPUT edoAddress"),
        ({"address": "../up"}, "INVALID_INPUT edoAddress"),
        ({"more": AFFILIATES}, "RULE_VIOLATION affiliates"),
        ({"more": "packageId: 2"}, "NOT_FOUND packageId"),
    ):
        assert client.refused("referenceContractApply", application(client, **terms)).startswith(
            refusal
        )
    assert other.refused("referenceContractApply", application(client)).startswith("FORBIDDEN")
    client.do("referenceContractApply", application(client, "GROUP", more=AFFILIATES))
    assert client.refused("referenceContractApply", application(client)).startswith("CONFLICT")
    assert client.nodes("invoices", "id") == []
    admin.do("referenceContractAnswer", "id: 1, accepted: true")
    assert other.refused("referenceContractStop", "id: 1").startswith("NOT_FOUND")
    hub.restart()
    assert client.rows("referenceContracts", "status affiliates { inn }") == [
        ("AWAITING_PAYMENT", [{"inn": INN}])
    ]
    assert client.refusal("{ securities { totalCount } }").startswith("FORBIDDEN")


def test_service_stops_no_sooner_than_the_second_working_day(hub):
    client = serve(hub)
    hub.at("2026-03-13 12:00")
    for given, stops_on in (
        ("", "2026-03-17"),
        ('stopsOn: "2026-03-14"', "2026-03-17"),
        ('stopsOn: "2026-03-21"', "2026-03-21"),
    ):
        assert client.do("referenceContractStop", f"id: 1 {given}", "stopsOn") == {
            "stopsOn": stops_on
        }
    hub.at("2026-03-21 00:00")
    assert client.rows("referenceContracts", "status termEndsOn") == [("STOPPED", "2026-12-31")]


def test_periods_of_notice(hub, admin):
    client = serve(hub)

    def terminates(api, ground):
        return api.do("referenceContractTerminate", f"id: 1, ground: {ground}", "terminatesOn")[
            "terminatesOn"
        ]

    assert "30 days" in client.refused(
        "referenceContractTerminate", 'id: 1, terminatesOn: "2026-04-08"'
    )
    assert "not been raised" in client.refused(
        "referenceContractTerminate", "id: 1, ground: TARIFF_RISE"
    )
    assert terminates(client, "NON_RENEWAL") == "2027-01-01"
    # April's invoice is due on 8 May.
    hub.at("2026-05-01 12:00")
    hub.at("2026-06-08 12:00")
    assert "over a month late" in admin.refused(
        "referenceContractTerminate", "id: 1, ground: ARREARS"
    )
    hub.at("2026-06-09 12:00")
    assert terminates(client, "NOTICE") == "2026-07-09"
    assert client.refused("referenceContractTerminate", "id: 1, ground: ARREARS").startswith(
        "FORBIDDEN"
    )
    assert terminates(admin, "ARREARS") == "2026-06-14"


def test_a_rise_shortens_the_notice_and_late_notice_misses_the_renewal(hub, admin):
    client = serve(hub)
    hub.at("2026-12-01 12:00")
    assert client.do(
        "referenceContractTerminate", "id: 1, ground: NON_RENEWAL", "terminatesOn"
    ) == {"terminatesOn": "2028-01-01"}
    hub.at("2027-01-02 12:00")
    assert client.rows("referenceContracts", "status termEndsOn") == [("RUNNING", "2027-12-31")]
    admin.do("tariffPublish", 'code: "PACKAGE_1_CLIENT_NON_MEMBER_MONTHLY", amount: 10001')
    assert client.do("referenceContractTerminate", "id: 1, ground: TARIFF_RISE", "stopsOn") == {
        "stopsOn": "2027-01-07"
    }


def test_audits_keep_their_limits(hub, admin):
    client = serve(hub, scope="GROUP", more=AFFILIATES)

    def audit(starts, first, last):
        return f'contractId: 1, startsOn: "{starts}", periodFrom: "{first}", periodTo: "{last}"'

    assert "30 days" in admin.refused(
        "referenceAuditAnnounce", audit("2026-04-08", "2026-01-01", "2026-03-01")
    )
    assert "three years" in admin.refused(
        "referenceAuditAnnounce", audit("2026-04-09", "2023-03-01", "2026-03-01")
    )
    first = audit("2026-04-09", "2023-03-02", "2026-03-01")
    admin.do("referenceAuditAnnounce", first)
    admin.do("referenceAuditAnnounce", f'{first}, affiliateInn: "{INN}"')
    assert "one a year" in admin.refused(
        "referenceAuditAnnounce", audit("2027-04-08", "2026-03-02", "2027-03-01")
    )
    assert "part of that period" in admin.refused(
        "referenceAuditAnnounce", audit("2027-04-09", "2026-03-01", "2027-03-01")
    )
    assert b"begins on 2026-04-09" in new_files(client)[0][2]
    hub.at("2026-04-20 12:00")
    admin.do("referenceAuditConclude", "id: 1, violations: 2")
    assert admin.do(
        "referenceFineDemand", 'contractId: 1, cases: 2, reason: "Resold"', "total"
    ) == {"total": "500000"}


def test_service_is_deemed_accepted_unless_a_claim_comes_in_time(hub, admin):
    client = serve(hub)
    claim = 'contractId: 1, demands: "A refund", circumstances: "Late files", amount: 40000'

    def acceptance(month):
        return client.rows("referenceContracts", f'acceptance(month: "2026-{month}-15")')[0][0]

    hub.at("2026-04-07 23:00")
    assert (acceptance("02"), acceptance("03")) == (None, "PENDING")
    hub.at("2026-04-08 00:00")
    late = client.do("referenceClaimFile", f'{claim}, month: "2026-03-01"', "inTime answerDueOn")
    client.do("referenceClaimFile", f'{claim}, month: "2026-04-01"')
    assert late == {"inTime": False, "answerDueOn": "2026-04-23"}
    assert (acceptance("03"), acceptance("04")) == ("ACCEPTED", "DISPUTED")
    answer = 'id: 2, outcome: PARTLY_UPHELD, answer: "In part"'
    assert "30500.00" in admin.refused("referenceClaimAnswer", f"{answer}, admittedAmount: 30501")
    admin.do("referenceClaimAnswer", f"{answer}, admittedAmount: 100")
    assert new_files(client)[-1][2] == b"Claim 2 is PARTLY_UPHELD. In part\n"
