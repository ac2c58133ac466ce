import pytest

from tests.support import spb
from tests.support.board import list_instruments
from tests.support.rfq import trader


@pytest.fixture
def seller(hub):
    quoted = spb.bond("BOND", level="Котировальный список первого уровня")
    list_instruments(hub, quoted, spb.bond("JUNK"), spb.share("AAA"))
    return trader(hub, "OTC_REPORTER", name="Secret Seller")


@pytest.fixture
def buyer(hub, seller):
    return trader(hub, "OTC_REPORTER", name="Plain Buyer")
