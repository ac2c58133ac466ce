import pytest

from tests.support.billing import new_files
from tests.support.board import best, post, terms


def roles(api):
    return tuple(api("{ me { roles suspendedRoles } }").values())


def test_access_is_due_in_five_working_days_and_a_change_of_mode_in_one(hub, admin):
    candidate = hub.user()
    admin.do("calendarOverride", 'date: "2026-03-13", isOpen: false')
    applied = candidate.do("boardAccessApply", "mode: VIEWING", "id dueOn overdue")
    assert applied == {"id": "1", "dueOn": "2026-03-18", "overdue": False}
    assert candidate.refused("boardAccessApply", "mode: VIEWING").startswith("CONFLICT")
    hub.at("2026-03-19 00:00")
    assert admin.rows("boardApplications", "id", "overdue: true") == [("1",)]
    admin.do("boardApplicationApprove", "id: 1")
    assert roles(candidate) == (["QUOTE_VIEWER"], [])
    hub.at("2026-03-20 10:00")
    assert candidate.do("boardAccessApply", "mode: QUOTING", "dueOn") == {"dueOn": "2026-03-23"}


def test_the_term_begins_again_when_documents_come(hub, admin):
    candidate, stranger = hub.user(), hub.user()
    candidate.do("boardAccessApply", "mode: QUOTING")
    asked = admin.do("boardDocumentsRequest", 'id: 1, request: "Licences"', "status dueOn")
    assert asked == {"status": "AWAITING_DOCUMENTS", "dueOn": None}
    hub.at("2026-04-28 12:00")
    assert stranger.refused("boardDocumentsSupply", 'id: 1, note: "x"').startswith("NOT_FOUND")
    assert stranger.nodes("boardApplications", "id") == []
    # 1 May is a holiday.
    assert (
        candidate.do("boardDocumentsSupply", 'id: 1, note: "Sent"', "dueOn")["dueOn"]
        == "2026-05-06"
    )
    admin.do("boardApplicationRefuse", "id: 1")
    assert "refused already" in admin.refused("boardApplicationApprove", "id: 1")
    assert roles(candidate) == ([], [])


def test_an_individual_may_only_view(hub, admin):
    person = hub.user(legalForm="INDIVIDUAL")
    for mode in ("QUOTING", "NEGOTIATION"):
        assert person.refused("boardAccessApply", f"mode: {mode}").startswith("RULE_VIOLATION")
        assert "02.01" in admin.refused(
            "boardAccessGrant", f"organisationId: {person.id}, mode: {mode}"
        )
    admin.do("boardAccessGrant", f"organisationId: {person.id}, mode: VIEWING")
    assert person("{ quotes { code } }") == []


@pytest.mark.parametrize(
    ("mutation", "arguments", "can_view"),
    [
        ("boardAccessSuspend", "organisationId: 2, ground: TRADING_ADMISSION_LOST", False),
        ("boardAccessTerminate", "organisationId: 2, ground: LIQUIDATION", False),
        ("boardAccessGrant", "organisationId: 2, mode: VIEWING", True),
        ("organisationUpdate", "id: 2, input: {roles: []}", False),
    ],
)
def test_losing_the_right_to_quote_withdraws_the_quotes(
    hub, admin, maker, mutation, arguments, can_view
):
    post(maker, price=11)
    post(hub.user("QUOTE_MAKER"), price=10)
    admin.do(mutation, arguments)
    assert best(admin) == ("10", None)
    assert admin("{ quote(id: 1) { withdrawnBy } }") == {"withdrawnBy": "ACCESS_LOST"}
    assert maker.refused("quotePost", f"input: {terms()}").startswith("FORBIDDEN")
    assert ("errors" not in maker.raw("{ quotes { bid } }")) == can_view


def test_a_breach_is_suspended_until_remedied_and_terminated_only_after_its_term(hub, admin, maker):
    who = f"organisationId: {maker.id}"
    assert "terminated" in admin.refused("boardAccessSuspend", f"{who}, ground: LIQUIDATION")
    admin.do("boardAccessSuspend", f'{who}, ground: BREACH, remedyBy: "2026-03-12"')
    assert "suspended" in maker.refusal("{ quotes { bid } }")
    assert "until 2026-03-12" in admin.refused("boardAccessTerminate", f"{who}, ground: BREACH")
    admin.do("boardAccessResume", who)
    post(maker)
    admin.do("boardAccessSuspend", f'{who}, ground: BREACH, remedyBy: "2026-03-12"')
    hub.at("2026-03-13 00:00")
    admin.do("boardAccessTerminate", f"{who}, ground: BREACH")
    assert [action for (action,) in maker.rows("boardAccessEvents", "action")] == [
        "SUSPEND",
        "RESUME",
        "SUSPEND",
        "TERMINATE",
    ]


def test_a_suspended_maker_may_be_given_viewing(admin, maker):
    admin.do("boardAccessSuspend", f"organisationId: {maker.id}")
    assert maker.refused("boardAccessApply", "mode: QUOTING").startswith("RULE_VIOLATION")
    maker.do("boardAccessApply", "mode: VIEWING")
    admin.do("boardApplicationApprove", "id: 1")
    assert roles(maker) == (["QUOTE_VIEWER"], [])


def test_one_subsystem_can_be_left_but_liquidation_ends_both(hub, admin):
    user = hub.user("QUOTE_MAKER", "RFQ_TRADER")
    assert user.do("boardLeaveApply", "forGood: false", "dueOn") == {"dueOn": "2026-03-11"}
    admin.do("boardApplicationApprove", "id: 1")
    assert roles(user) == (["QUOTE_MAKER", "RFQ_TRADER"], ["QUOTE_MAKER"])
    admin.do(
        "boardAccessTerminate", f"organisationId: {user.id}, subsystem: QUOTES, ground: LIQUIDATION"
    )
    assert roles(user) == ([], [])


def test_termination_refuses_what_was_still_applied_for(admin, maker):
    maker.do("boardAccessApply", "mode: VIEWING")
    admin.do("boardAccessTerminate", f"organisationId: {maker.id}, ground: LIQUIDATION")
    assert "refused already" in admin.refused("boardApplicationApprove", "id: 1")


def test_decisions_are_told_in_the_mailbox(hub, admin):
    user = hub.user()
    application = user.do("boardAccessApply", "mode: VIEWING", "id")["id"]
    assert new_files(user) == []
    admin.do("boardApplicationApprove", f"id: {application}")
    assert [content.decode() for _, _, content in new_files(user)] == [
        f"Access of U{int(user.id):06d}00000 to the quote board, VIEWING: GRANT.\n",
        f"Application {application}, ACCESS: APPROVED.\n",
    ]
