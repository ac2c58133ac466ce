import stat

import pytest

from hub.access.tables import ApiKey
from hub.store.journal import Receipt
from tests.support.running import Api

ME = "{ me { name roles } }"
CREATE = """mutation($id: ID!, $expiry: DateTime, $retry: String) {
    apiKeyCreate(organisationId: $id, expiresAt: $expiry, idempotencyKey: $retry) { id secret } }"""


def test_the_first_use_writes_a_private_admin_key(hub):
    assert stat.S_IMODE((hub.settings.data / "admin.key").stat().st_mode) == 0o600
    hub.restart()
    assert hub.admin(ME)["roles"] == ["ADMIN"]
    assert hub.admin("{ apiKeys { totalCount } }") == {"totalCount": 1}


def test_a_lost_admin_key_is_replaced_at_the_next_start(hub):
    path = hub.settings.data / "admin.key"
    path.unlink()
    hub.restart()
    assert Api(hub, path.read_text().strip())(ME) == hub.admin(ME)


@pytest.mark.parametrize("header", ["Bearer rh_wrong", "Bearer", "Basic abc"])
def test_a_wrong_key_is_an_error_and_never_the_public(hub, header):
    response = hub.public.http(
        "POST", "/graphql", json={"query": "{ __typename }"}, headers={"authorization": header}
    )
    assert response.status_code == 401
    assert response.json()["errors"][0]["extensions"] == {"code": "UNAUTHENTICATED"}


def test_a_revoked_key_stops_working_for_good(hub):
    user = hub.user("REFERENCE_READER")
    revoke = f"mutation {{ apiKeyRevoke(id: {user.key_id}) }}"
    assert user(ME)["roles"] == ["REFERENCE_READER"]
    assert [hub.admin(revoke), hub.admin(revoke)] == [True, False]
    hub.restart()
    assert "UNAUTHENTICATED -: The API key was revoked" in user.refusal(ME)


def test_a_key_works_until_its_expiry(hub, clock):
    key = hub.admin(CREATE, id=hub.user().id, expiry="2026-03-10T13:00:00+03:00")
    clock.set("2026-03-10 12:59:59")
    assert Api(hub, key["secret"])(ME)
    clock.set("2026-03-10 13:00")
    assert "has expired" in Api(hub, key["secret"]).refusal(ME)
    assert "expiresAt" in hub.admin.refusal(CREATE, id=1, expiry="2026-03-10T13:00:00+03:00")


def test_no_secret_is_stored_yet_a_retry_gets_the_same_one(hub):
    first = hub.admin(CREATE, id=1, retry="once")
    hub.restart()
    assert hub.admin(CREATE, id=1, retry="once") == first
    assert hub.admin(CREATE, id=1)["secret"] != first["secret"]
    stored = str(hub.run(hub.store.read(lambda r: r.rows(ApiKey) + r.rows(Receipt))))
    assert first["secret"][3:] not in stored
    assert hub.admin.key[3:] not in stored
    assert Api(hub, first["secret"]).refusal(CREATE, id=1, retry="once").startswith("CONFLICT")


def test_new_roles_apply_to_existing_keys(hub):
    user = hub.user()
    assert user.refusal("{ securities { totalCount } }").startswith("FORBIDDEN")
    hub.admin(
        f"mutation {{ organisationUpdate(id: {user.id}, input: {{roles: [REFERENCE_READER]}}) {{ id }} }}"
    )
    assert user("{ securities { totalCount } }") == {"totalCount": 0}


@pytest.mark.parametrize(
    ("mutation", "expected"),
    [
        ('organisationCreate(input: {name: " ", roles: []})', "INVALID_INPUT name"),
        ('organisationCreate(input: {name: "A", inn: "123", roles: []})', "INVALID_INPUT inn"),
        (
            'organisationCreate(input: {name: "A", legalForm: INDIVIDUAL, roles: [QUOTE_MAKER]})',
            "RULE_VIOLATION roles",
        ),
        ("organisationUpdate(id: 1, input: {roles: []})", "RULE_VIOLATION roles"),
        ("apiKeyCreate(organisationId: 99)", "NOT_FOUND organisationId"),
    ],
)
def test_refusals(admin, mutation, expected):
    assert admin.refusal(f"mutation {{ {mutation} {{ id }} }}").startswith(expected)
