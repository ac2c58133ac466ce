import pytest


@pytest.fixture
def treasury(hub):
    return hub.user("DEPOSIT_ORGANISER", name="Imaginary Treasury")


@pytest.fixture
def banks(hub):
    return [hub.user("DEPOSIT_BIDDER", name=f'Bank "{name}" & Co') for name in "AB"]
