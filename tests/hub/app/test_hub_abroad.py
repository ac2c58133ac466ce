"""A hub whose home venue is another exchange, and that uses none of the rulebooks."""

import json
import tomllib
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from hub.app.settings import Settings
from hub.basics.clock import MOSCOW, use_business_zone
from hub.basics.hours import Hours
from hub.board.queries.history import minute_of
from loaders.intake.fetching import fetching_jobs
from loaders.loading import LoadOptions
from loaders.registry import FORMATS
from tests.support.command import Command
from tests.support.reference import load_all, security
from tests.support.spb import listing, share
from tests.support.world import nasdaq


@pytest.fixture(autouse=True)
def back_to_moscow():
    yield
    use_business_zone(MOSCOW)


def test_it_keeps_its_own_day_and_shows_only_what_it_uses(start_hub, clock):
    clock.set("2026-12-25 05:00")
    hub = start_hub(home_venue="XNAS", time_zone="America/New_York")
    assert hub.admin.load(listing(share("KITE")))["asOf"] == "2026-12-24"
    load_all(hub.admin, (nasdaq("2026-12-24", ("KITE", "Kite Incorporated - Common Stock")), None))
    assert security(hub.admin, "listings { venue } issuer { fullName }", symbol="KITE") == {
        "listings": [{"venue": "XNAS"}, {"venue": "SPB"}],
        "issuer": {"fullName": "Kite Incorporated"},
    }
    assert hub.admin.nodes("dataQuality", "message", "kind: MISSING_MANDATORY") == []
    status = hub.admin.http("GET", "/status").json()
    assert (status["servicesInUse"], status["provisionalCalendarYears"]) == ([], [])
    front = hub.public.http("GET", "/").text
    assert "Times are those of America/New_York." in front
    assert not any(
        each in front
        for each in ("Moscow", "/auctions", "/terminal", "/tariffs", "delayedQuotes", "mfb30")
    )

    hub.settings = Settings(data=hub.settings.data, database_url=hub.settings.database_url)
    hub.restart()
    assert hub.admin.http("GET", "/status").json()["timeZone"] == "America/New_York"

    hub.admin.do("instrumentInclude", "securityId: 1")
    assert hub.admin.http("GET", "/status").json()["servicesInUse"] == ["QUOTE_BOARD"]
    front = hub.public.http("GET", "/").text
    assert "/terminal" in front
    assert "KITE" in front
    assert "/auctions" not in front


def test_hours_and_days_follow_the_wall_clock_when_it_is_moved():
    use_business_zone(ZoneInfo("America/New_York"))
    # Clocks went forward on this Sunday, so 09:30 was 13:30 UTC and not 14:30.
    assert datetime(2026, 3, 8, 13, 30, tzinfo=UTC) in Hours.parse("09:30-16:00")
    assert datetime(2026, 3, 8, 20, tzinfo=UTC) not in Hours.parse("09:30-16:00")
    assert minute_of(datetime(2026, 7, 1, 4, tzinfo=UTC)) % (24 * 60) == 0


def test_the_commands_list_sources_and_answer_suggestions(hub, tmp_path):
    refhub = Command(tmp_path, REFHUB_URL=hub.url, REFHUB_KEY=hub.admin.key)
    hub.admin.load(nasdaq("2025-07-21", ("KITE", "Kite Group Inc. - Common Stock")), name="own.txt")
    hub.admin.load(listing(share("KITE")))
    (own,) = (each for each in refhub("sources").split("\n\n") if "NASDAQ_LISTED" in each)
    assert "nasdaqlisted.txt" in own
    assert "own.txt, as of 2025-07-21" in own
    hub.admin.load(b'<calendar year="2024"><days><day d="11.02" t="2"/></days></calendar>')
    last = {e["source"]: e["lastLoadedAt"] for e in json.loads(refhub("sources", "--json"))}
    assert (last["CALENDAR"] >= last["NASDAQ_LISTED"], last["PRICE_CENTRE"]) == (True, None)
    assert "the names differ" in refhub("suggestions")
    assert refhub("suggestions", "--accept", 1) == "Suggestion 1 is accepted.\n"

    (path := tmp_path / "sources.toml").write_text(refhub("sources", "--toml"))
    assert "could not be tried" in path.read_text()
    assert len(fetching_jobs(path, 1, LoadOptions())) == 10
    published = " ".join(each.published_at for each in FORMATS)
    assert all(f"`{e['url']}`" in published for e in tomllib.loads(path.read_text())["source"])
