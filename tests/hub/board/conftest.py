import pytest

from tests.support.board import list_instruments


@pytest.fixture
def maker(hub):
    """A maker, on a board with the instruments AAA and BBB."""
    list_instruments(hub)
    return hub.user("QUOTE_MAKER", name="Imaginary Maker")
