"""The derived tables are built anew when they are out of step, whole or not at all."""

import pytest

from hub.reference.state import rebuilding
from tests.support import moex
from tests.support.spb import isin, listing, share


@pytest.fixture
def on_two_venues(hub, admin):
    admin.load(listing(share("HERE", isin=isin("THERE")), share("OTHER")), "2026-01-01")
    admin.load(moex.listing(moex.row(1, "THERE")))
    hub.stop()
    hub.settings = hub.settings.model_copy(update={"home_venue": "MOEX"})


@pytest.mark.usefixtures("on_two_venues")
def test_another_home_venue_shows_in_every_version_and_tells_of_its_progress(
    hub, admin, monkeypatch, caplog
):
    monkeypatch.setattr("hub.basics.progress._SECONDS_BETWEEN", 0)
    hub.start()
    assert admin.rows("securities", "symbol") == [("THERE",), ("OTHER",)]
    assert admin.rows("securities", "symbol", 'asOf: "2026-01-15"') == [("HERE",), ("OTHER",)]
    assert caplog.messages[-2:] == [
        "Preparing the security master: 2 of 4 records.",
        "Preparing the security master: all 4 records.",
    ]
    caplog.clear()
    hub.restart()
    assert caplog.messages == []


@pytest.mark.usefixtures("on_two_venues")
def test_one_that_fails_midway_leaves_the_tables_as_they_were(hub, admin, monkeypatch):
    def finish_and_fail(deriving, finish=rebuilding.Deriving.finish):
        if len(finish(deriving)) == 2:
            raise OSError("No space left on device")

    monkeypatch.setattr(rebuilding.Deriving, "finish", finish_and_fail)
    with pytest.raises(OSError, match="No space"):
        hub.start()
    # With the old venue there is nothing to build, so this start cannot meet that failure.
    hub.settings = hub.settings.model_copy(update={"home_venue": "SPB"})
    hub.start()
    assert admin.rows("securities", "symbol") == [("HERE",), ("OTHER",)]
