"""Today is Tuesday 2026-03-10."""

import io

import pytest
from python_calamine import CalamineWorkbook

from tests.support.billing import application, serve

MONTHLY = "PACKAGE_1_CLIENT_NON_MEMBER_MONTHLY"


@pytest.mark.parametrize("engine_name", ["duckdb", "postgresql"])
def test_the_worked_example(hub, admin):
    client = serve(hub)
    client.do("referenceContractStop", f'id: {client.contract}, stopsOn: "2026-05-13"')
    hub.at("2026-05-01 00:00")
    hub.stop()
    hub.clock.set("2026-08-03 09:00")
    hub.start()
    hub.restart()
    assert client.rows("invoices", "kind month net vat total") == [
        ("ONE_TIME", None, "25000", "5500", "30500"),
        ("MONTHLY", "2026-04-01", "10000", "2200", "12200"),
        ("MONTHLY", "2026-05-01", "3870.97", "851.61", "4722.58"),
    ]
    # Issued on the holiday of 1 May, and so due on Friday the 8th.
    dates = ("2026-05-08", "2026-06-07", "2026-10-05")
    penalties = " ".join(f'p{n}: penalty(asOf: "{day}")' for n, day in enumerate(dates))
    assert client.rows("invoices", f"dueOn {penalties}")[1] == ("2026-05-08", "0", "366", "1220")


def test_appendix_6(hub, admin):
    for scope, member in (
        ("CLIENT", "true"),
        ("CLIENT", "false"),
        ("GROUP", "true"),
        ("GROUP", "false"),
    ):
        serve(hub, scope=scope, member=member)
    hub.at("2026-05-01 00:00")
    assert [int(net) for (net,) in admin.rows("invoices", "net")] == [
        15000,
        25000,
        40000,
        50000,
        5000,
        10000,
        15000,
        20000,
    ]
    assert len(hub.user().nodes("invoices", "id")) == 0


def test_vat_is_that_of_the_month_served(start_hub, clock):
    clock.set("2025-11-20 12:00")
    hub = start_hub()
    client = serve(hub)
    hub.at("2026-02-01 00:00")
    assert client.rows("invoices", "vat") == [("5000",), ("2000",), ("2200",)]


def test_a_rise_needs_ten_days_and_is_billed_from_its_day(hub, admin):
    client = serve(hub)
    hub.at("2026-04-06 12:00")
    rise = f'code: "{MONTHLY}", amount: 13000'
    assert "2026-04-16 or later" in admin.refused(
        "tariffPublish", f'{rise}, effectiveDate: "2026-04-15"'
    )
    assert admin.do("tariffPublish", rise, "effectiveDate") == {"effectiveDate": "2026-04-16"}
    assert admin.do("tariffPublish", 'code: "REFERENCE_FINE", amount: 1', "effectiveDate") == {
        "effectiveDate": "2026-04-06"
    }
    assert {"code": MONTHLY, "amount": "10000"} in hub.public("{ tariffs { code amount } }")
    hub.at("2026-04-21 12:00")
    admin.do("referenceContractSuspend", f"id: {client.contract}")
    hub.at("2026-04-24 12:00")
    admin.do("referenceContractResume", f"id: {client.contract}")
    hub.restart()
    hub.at("2026-05-01 00:00")
    # 15 days at 10,000 and 12 at 13,000, of 30.
    assert client.rows("invoices", "net")[1] == ("10200",)


def test_part_payments_the_penalty_and_the_statement(hub, admin):
    client = hub.user()
    admin.do("referenceContractOpen", application(client))
    assert admin.refused("invoicePay", "id: 1, amount: 30501").startswith("RULE_VIOLATION amount")
    admin.do("invoicePay", "id: 1, amount: 10500")
    assert client.rows("referenceContracts", "status startedOn") == [("AWAITING_PAYMENT", None)]
    assert "no penalty" in admin.refused("invoicePenaltyDemand", "id: 1")
    # Due on the 17th: 20,000 is late by 3 days, and then by 10.
    hub.at("2026-03-20 12:00")
    assert admin.do("invoicePenaltyDemand", "id: 1", "total vat") == {"total": "60", "vat": "0"}
    hub.at("2026-03-30 12:00")
    admin.do("invoicePay", 'id: 1, paidOn: "2026-03-27"')
    assert admin.do("invoicePenaltyDemand", "id: 1", "total") == {"total": "140"}
    assert "was paid" in admin.refused("invoicePay", "id: 1")
    assert client.rows("referenceContracts", "status startedOn") == [("RUNNING", "2026-03-30")]

    workbook = client.http("GET", "/statement.xlsx?from=2026-03-11").content
    rows = CalamineWorkbook.from_filelike(io.BytesIO(workbook)).get_sheet_by_index(0).to_python()
    assert [row[-1] for row in rows] == ["Balance", 20000, 20060, 60, 200]
    assert hub.user().http("GET", f"/statement.xlsx?organisationId={client.id}").status_code == 403


def test_a_cut_may_not_turn_a_published_amount_into_a_sudden_rise(hub, admin):
    def terms(amount, day):
        return f'code: "{MONTHLY}", amount: {amount}, effectiveDate: "2026-03-{day}"'

    admin.do("tariffPublish", terms(5000, 11))
    assert "5000 from 2026-03-11 a rise" in admin.refused("tariffPublish", terms(1000, 10))
    admin.do("tariffPublish", terms(5000, 10))
    admin.do("tariffPublish", terms(7000, 20))
    # That rise has had its notice, so a cut until then harms no one.
    hub.at("2026-03-15 12:00")
    assert admin.do("tariffPublish", terms(1000, 15), "amount") == {"amount": "1000"}


def test_a_cancelled_invoice_is_not_owed(hub, admin):
    client = hub.user()
    admin.do("referenceContractOpen", application(client))
    # Due on 17 March: 30,500 is late by 34 days.
    hub.at("2026-04-20 12:00")
    admin.do("invoicePenaltyDemand", "id: 1")
    assert "Cancel that first" in admin.refused("invoiceCancel", 'id: 1, reason: "Mistake"')
    assert client.refused("invoiceCancel", 'id: 2, reason: "Mine"').startswith("FORBIDDEN")
    admin.do("invoiceCancel", 'id: 2, reason: "Too soon"')
    assert admin.do("invoicePenaltyDemand", "id: 1", "total") == {"total": "1037"}
    for invoice in (3, 1):
        admin.do("invoiceCancel", f'id: {invoice}, reason: "Mistake"')
    hub.restart()
    fields = "outstanding penalty paidOn cancelledOn cancellationReason"
    assert client.rows("invoices", fields)[0] == ("0", "0", None, "2026-04-20", "Mistake")
    assert [client.rows("invoices", "id", f"paid: {p}") for p in ("true", "false")] == [[], []]
    assert client.rows("referenceContracts", "status") == [("AWAITING_PAYMENT",)]
    assert "was cancelled" in admin.refused("invoicePay", "id: 1")
    assert "no penalty" in admin.refused("invoicePenaltyDemand", "id: 1")
    assert "No invoice is" in admin.refused("referenceContractTerminate", "id: 1, ground: ARREARS")
    workbook = client.http("GET", "/statement.xlsx?from=2026-03-11").content
    rows = CalamineWorkbook.from_filelike(io.BytesIO(workbook)).get_sheet_by_index(0).to_python()
    assert (rows[2][2], rows[2][6], rows[-1][-1]) == ("Cancelled: Mistake", -30500, 0)
