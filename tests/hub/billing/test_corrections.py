"""Invoices as documents, changes of contract, and the way back from each mistake.

Today is Tuesday 2026-03-10. A lone non-member pays 10,000 a month, and a group 20,000.
"""

import io
import re

import pytest
from python_calamine import CalamineWorkbook

from tests.support.billing import application, new_files, serve
from tests.support.spb import listing, share

MONTHLY = "PACKAGE_1_CLIENT_NON_MEMBER_MONTHLY"
WHY = 'reason: "A slip"'


@pytest.fixture
def client(hub, admin):
    admin.load(listing(share("AAA")), "2026-01-01")
    return serve(hub)


def monthly(client):
    return [net for kind, net in client.rows("invoices", "kind net") if kind == "MONTHLY"]


def state(client, fields="status"):
    return client.rows("referenceContracts", fields)[-1]


def balance(client):
    book = CalamineWorkbook.from_filelike(io.BytesIO(client.http("GET", "/statement.xlsx").content))
    return book.get_sheet_by_index(0).to_python()[-1][-1]


def last_invoice(client):
    content = [each for name, _, each in new_files(client, invoices=True) if ".html" in name][-1]
    return content.decode(), " ".join(re.sub("<[^>]*>", " ", content.decode()).split())


def test_an_invoice_reaches_the_mailbox_as_it_is_issued(start_hub):
    hub = start_hub(operator_details="ИНН 0000000018, р/с 40702")
    client = hub.user(name="<b>Vendor</b> & Co")
    hub.admin.do("referenceContractOpen", application(client))
    page, text = last_invoice(client)
    assert "<b>Vendor" not in page
    for part in (
        "Счёт № 1 от 10.03.2026",
        "р/с 40702",
        "17.03.2026",
        "Net 25 000,00",
        "22% VAT 5 500,00",
    ):
        assert part in text
    hub.admin.do("invoicePay", "id: 1, amount: 500")
    client.do("invoiceCopyRequest", "id: 1")
    assert "To pay 30 000,00" in last_invoice(client)[1]
    assert len(client.rows("mailbox", "name", "kind: INVOICE")) == 2
    assert hub.user().refused("invoiceCopyRequest", "id: 1").startswith("NOT_FOUND")


def test_a_client_becomes_a_group_with_no_gap_and_no_fee(hub, client):
    hub.at("2026-04-11 12:00")
    client.do("referenceContractAmend", "id: 1, scope: GROUP")
    hub.at("2026-06-01 00:00")
    # April: 10 days of 30 at 10,000, and 20 at 20,000.
    assert client.rows("invoices", "net") == [("25000",), ("16666.66",), ("20000",)]


def test_membership_counts_from_its_claim_once_confirmed(hub, admin, client):
    hub.at("2026-04-16 12:00")
    client.do("referenceContractAmend", "id: 1, exchangeMember: true")
    assert state(client, "exchangeMember membershipClaimedOn") == (False, "2026-04-16")
    assert "effectiveDate" in client.refused(
        "referenceContractAmend", 'id: 1, effectiveDate: "2026-04-01"'
    )
    hub.at("2026-04-20 12:00")
    admin.do("referenceContractAnswer", "id: 1, accepted: true")
    hub.at("2026-05-01 00:00")
    assert monthly(client) == ["7500"]


def test_a_paid_invoice_is_cancelled_and_issued_anew_by_the_corrected_contract(hub, admin, client):
    hub.at("2026-05-04 12:00")
    admin.do("invoicePay", "id: 2, amount: 10000")
    admin.do("referenceContractAmend", 'id: 1, exchangeMember: true, effectiveDate: "2026-04-01"')
    assert "Cancel it first" in admin.refused("invoiceReissue", "id: 2")
    assert admin.do("invoiceCancel", f"id: 2, {WHY}", "refundDue") == {"refundDue": "10000"}
    admin.do("invoiceReissue", "id: 2")
    assert "in its place" in admin.refused("invoiceReissue", "id: 2")
    # A member's 5,000 is 6,100 with VAT.
    assert client.rows("invoices", "total outstanding refundDue paidOn replacesId")[1:] == [
        ("12200", "0", "3900", None, None),
        ("6100", "0", "0", "2026-05-04", "2"),
    ]
    assert balance(client) == -3900
    admin.do("invoicePaymentReverse", 'id: 2, reason: "Returned"')
    assert balance(client) == 0


def test_a_wrong_one_time_payment_suspends_the_service_until_it_is_paid(hub, admin, client):
    reversed_ = admin.do(
        "invoicePaymentReverse", f"id: 1, {WHY}", "outstanding reversals { reason }"
    )
    assert reversed_ == {"outstanding": "30500", "reversals": [{"reason": "A slip"}]}
    assert (state(client), balance(client)) == (("SUSPENDED",), 30500)
    for amount in (500, 30000):
        admin.do("invoicePay", f"id: 1, amount: {amount}")
    assert state(client) == ("RUNNING",)
    assert "from 1 to 2" in admin.refused("invoicePaymentReverse", f"id: 1, {WHY}")


def test_a_reissued_one_time_invoice_starts_the_service(hub, admin):
    client = hub.user()
    admin.do("referenceContractOpen", application(client))
    admin.do("invoiceCancel", f"id: 1, {WHY}")
    admin.do("invoiceReissue", "id: 1")
    admin.do("invoicePay", "id: 2")
    assert state(client) == ("RUNNING",)


def test_each_party_withdraws_only_its_own_notice(hub, admin, client):
    fields = "terminatesOn stopsOn terminationGround"
    admin.do("tariffPublish", f'code: "{MONTHLY}", amount: 11000')
    assert "Only the client" in admin.refused(
        "referenceContractTerminate", "id: 1, ground: TARIFF_RISE"
    )
    client.do("referenceContractStop", 'id: 1, stopsOn: "2026-12-01"')
    admin.do("referenceContractTerminate", "id: 1")
    client.do("referenceContractTerminate", "id: 1, ground: TARIFF_RISE")
    for party, after in (
        (client, ("2026-04-09", "2026-04-09", "NOTICE")),
        (admin, (None, "2026-12-01", None)),
        (client, (None, None, None)),
    ):
        party.do("referenceContractNoticeWithdraw", "id: 1")
        assert state(client, fields) == after


def test_a_terminated_contract_is_reinstated_and_the_gap_is_not_billed(hub, admin, client):
    admin.do("referenceContractTerminate", 'id: 1, terminatesOn: "2026-04-11"')
    hub.at("2026-04-26 12:00")
    new_files(client)
    admin.do("referenceContractReinstate", f"id: 1, {WHY}")
    hub.catch_up()
    assert "FULL" in new_files(client)[-1][0]
    hub.at("2026-05-01 00:00")
    assert monthly(client) == ["5000"]


def test_a_contract_is_assigned_with_all_three_consents(hub, admin, client):
    heir = hub.user()
    hub.at("2026-04-16 12:00")
    client.do("referenceAssignmentPropose", f"contractId: 1, assigneeId: {heir.id}")
    accepting = 'id: 1, edoAddress: "HEIR@REPORT", exchangeMember: false'
    assert "PROPOSED" in admin.refused("referenceAssignmentConsent", "id: 1")
    assert client.refused("referenceAssignmentAccept", accepting).startswith("FORBIDDEN")
    assert hub.user().refused("referenceAssignmentCancel", "id: 1").startswith("NOT_FOUND")
    heir.do("referenceAssignmentAccept", accepting)
    admin.do("referenceAssignmentConsent", "id: 1")
    hub.catch_up()
    hub.at("2026-05-01 00:00")
    assert (state(client), state(heir)) == (("TERMINATED",), ("RUNNING",))
    assert (monthly(client), heir.rows("invoices", "net")) == (["5000"], [("5000",)])
    assert heir.rows("feedFiles", "reportDate")[0] == ("2026-04-16",)
    assert heir.rows("securities", "symbol") == [("AAA",)]
    admin.do("invoicePaymentReverse", f"id: 1, {WHY}")
    assert state(heir) == ("SUSPENDED",)


def test_the_service_is_assigned_to_another_provider(hub, admin, client):
    successor = 'successor: {name: "АО Наследник", details: "р/с 1"}'
    admin.do("referenceServiceAssign", f'{successor}, effectiveDate: "2026-05-01"')
    assert "АО Наследник" in new_files(client)[-1][2].decode()
    assert hub.public("{ referenceProvider { name } }") == {"name": hub.settings.operator_name}
    hub.at("2026-05-01 00:00")
    assert "Payee АО Наследник р/с 1" in last_invoice(client)[1]
    admin.do("referenceServiceAssign")
    assert hub.public("{ referenceProvider { name } }") == {"name": hub.settings.operator_name}


def test_a_mistaken_tariff_is_withdrawn_on_its_day_and_no_later(hub, admin):
    code = f'code: "{MONTHLY}", effectiveDate: "2026-03-10"'
    for amount in (9000, 90):
        admin.do("tariffPublish", f"{code}, amount: {amount}")
    assert admin.do("tariffWithdraw", code, "amount") == [{"amount": "10000"}, {"amount": "9000"}]
    hub.clock.advance(days=1)
    hub.restart()
    assert "in force" in admin.refused("tariffWithdraw", code)
    assert hub.public(f'{{ tariffHistory(code: "{MONTHLY}") {{ amount }} }}')[-1] == {
        "amount": "9000"
    }


def test_a_closed_package_takes_no_new_contract(hub, admin, client):
    admin.do("referencePackageClose", "id: 1")
    assert "no longer on offer" in admin.refused("referenceContractOpen", application(hub.user()))
    assert client.rows("securities", "symbol") == [("AAA",)]


def test_audits_and_claims_are_taken_back(hub, admin, client):
    audit = (
        'contractId: 1, startsOn: "2026-04-09", periodFrom: "2026-01-01", periodTo: "2026-03-01"'
    )
    admin.do("referenceAuditAnnounce", audit)
    admin.do("referenceAuditCancel", f"id: 1, {WHY}")
    admin.do("referenceAuditAnnounce", audit)
    claim = 'contractId: 1, month: "2026-03-01", demands: "A", circumstances: "B"'
    client.do("referenceClaimFile", claim)
    client.do("referenceClaimWithdraw", "id: 1")
    assert state(client, 'acceptance(month: "2026-03-01")') == ("PENDING",)
    client.do("referenceClaimFile", claim)
    admin.do("referenceClaimAnswer", 'id: 2, outcome: REJECTED, answer: "No"')
    admin.do("referenceClaimAnswer", 'id: 2, outcome: UPHELD, answer: "Yes", corrects: true')
    hub.at("2026-04-10 12:00")
    admin.do("referenceAuditConclude", "id: 2, violations: 5")
    admin.do("referenceAuditConclude", "id: 2, violations: 0, corrects: true")
    assert client.rows("referenceClaims", "outcome") == [(None,), ("UPHELD",)]
    assert client.rows("referenceAudits", "violations") == [(None,), (0,)]


def test_an_overcharge_is_credited_and_the_excess_returned(hub, admin, client):
    hub.at("2026-05-04 12:00")
    admin.do("invoicePay", "id: 2")
    assert "12200 at most" in admin.refused("invoiceCredit", f"id: 2, amount: 12201, {WHY}")
    assert admin.do("invoiceCredit", f"id: 2, amount: 2200, {WHY}", "refundDue") == {
        "refundDue": "2200"
    }
    assert balance(client) == -2200
    admin.do("invoicePaymentReverse", 'id: 2, amount: 2200, reason: "Returned"')
    assert client.rows("invoices", "outstanding refundDue")[1] == ("0", "0")
    assert balance(client) == 0


@pytest.mark.parametrize(
    ("mutation", "arguments", "penalty"),
    [
        ("invoicePay", 'paidOn: "2026-03-17"', ("0", "1")),
        ("invoicePay", 'paidOn: "2026-03-19"', ("60", "0")),
        ("invoiceCredit", f"amount: 20500, {WHY}", ("99", "0")),
        ("invoiceCancel", WHY, ("0", "1")),
    ],
)
def test_a_demanded_penalty_follows_its_invoice(hub, admin, mutation, arguments, penalty):
    """30,500 was due on 17 March. Ten days later 305 is demanded, and 1 of that is paid."""
    client = hub.user()
    admin.do("referenceContractOpen", application(client))
    hub.at("2026-03-27 12:00")
    admin.do("invoicePenaltyDemand", "id: 1")
    assert "30500 × 10" in last_invoice(client)[1]
    admin.do("invoicePay", "id: 2, amount: 1")
    admin.do(mutation, f"id: 1, {arguments}")
    assert client.rows("invoices", "outstanding refundDue")[1] == penalty


def test_a_payment_reversed_on_its_day_costs_no_free_month(hub, admin, client):
    admin.do("invoicePaymentReverse", f"id: 1, {WHY}")
    hub.at("2026-04-02 12:00")
    admin.do("invoicePay", "id: 1")
    hub.at("2026-06-01 00:00")
    assert monthly(client) == ["10000"]


def test_a_stop_is_its_givers_to_withdraw(admin, client):
    admin.do("referenceContractTerminate", "id: 1, ground: NON_RENEWAL")
    admin.do("referenceContractStop", 'id: 1, stopsOn: "2026-09-01"')
    client.do("referenceContractStop", "id: 1")
    client.do("referenceContractNoticeWithdraw", "id: 1")
    assert client.refused("referenceContractNoticeWithdraw", "id: 1").startswith("FORBIDDEN")
    assert state(client, "stopsOn terminatesOn") == ("2026-09-01", "2027-01-01")
