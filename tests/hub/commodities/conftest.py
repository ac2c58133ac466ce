import pytest


@pytest.fixture
def customer(hub):
    hub.admin.do("commodityAdmit", 'name: "Wheat"')
    return hub.user("COMMODITY_CUSTOMER", "COMMODITY_BIDDER", name="=Granary")


@pytest.fixture
def bidders(hub):
    return [hub.user("COMMODITY_BIDDER", name=name) for name in "ABC"]
