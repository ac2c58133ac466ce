"""Each role finds whom its work must name, and nobody else."""

import pytest

from tests.support.spb import INN


@pytest.mark.parametrize(
    ("field", "asker", "listed"),
    [
        ("otcParticipants", "OTC_REPORTER", "OTC_REPORTER"),
        ("depositBanks", "DEPOSIT_ORGANISER", "DEPOSIT_BIDDER"),
        ("commodityBidders", "COMMODITY_CUSTOMER", "COMMODITY_BIDDER"),
    ],
)
def test_a_roles_directory(hub, field, asker, listed):
    user, wanted = hub.user(asker, name="Asker"), hub.user(listed, name="ПАО Ёлка", inn=INN)
    outsider = hub.user("QUOTE_MAKER", name="Ёлка, a stranger")
    for search in ("елка", INN):
        assert user.rows(field, "id", f'search: "{search}"') == [(wanted.id,)]
    assert outsider.refusal(f"{{ {field} {{ totalCount }} }}").startswith("FORBIDDEN")


def test_an_attorney_is_found_only_by_its_whole_name_or_inn(hub):
    broker, attorney = (
        hub.user("OTC_REPORTER", name="Broker"),
        hub.user(name="Back Office", inn=INN),
    )

    def found(text):
        return broker(f'{{ otcAttorneyCandidates(innOrName: "{text}") {{ id }} }}')

    assert found(INN) == found("back office") == [{"id": attorney.id}]
    assert found("Back") == found("") == []
    broker.do("otcPowerOfAttorneyGrant", f'attorneyId: {attorney.id}, validUntil: "2026-12-31"')
    assert attorney.rows("otcPowersOfAttorney", "participant { name }") == [({"name": "Broker"},)]
    assert attorney.rows("otcParticipants", "id") == [(broker.id,)]
