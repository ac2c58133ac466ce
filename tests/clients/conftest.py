import pytest

from tests.support.board import list_instruments


@pytest.fixture
def maker(hub):
    list_instruments(hub)
    return hub.user("QUOTE_MAKER", name="Imaginary Maker")
