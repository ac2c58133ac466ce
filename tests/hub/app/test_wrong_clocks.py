"""A clock that is wrong at a start, jumps while the hub serves, or differs from the database's."""

from datetime import datetime, timedelta

import pytest

from hub.basics.clock import SystemClock
from tests.support.board import list_instruments, post
from tests.support.clock import ManualClock, SkewedClock
from tests.support.command import Command
from tests.support.databases import assert_whole, contents
from tests.support.node import Node
from tests.support.spb import listing, share
from tests.support.streams import over_socket
from tests.support.waiting import eventually

CREATE = "organisationCreate", 'input: {name: "New", roles: []}'


def signs(hub):
    health = hub.public.http("GET", "/healthz")
    is_in_metrics = "refhub_clock_fault 1.0" in hub.admin.http("GET", "/metrics").text
    fault = hub.admin.http("GET", "/status").json()["clockFault"]
    return health.status_code, health.json()["status"], is_in_metrics, fault


def test_a_journal_that_is_ahead_of_the_clock_stops_writes_and_says_so(hub, admin, clock):
    admin.load(listing(share("A")))
    clock.advance(days=-365)
    hub.restart()
    *flags, fault = signs(hub)
    assert flags == [503, "wrong_clock", True]
    assert "365 days ahead of the clock" in fault
    assert admin.refused(*CREATE).startswith("UNAVAILABLE")
    assert "ahead of the clock" in admin.load(listing(share("B")))["errors"][0]["message"]
    assert "ahead of the clock" in admin.refused("jobRun", 'name: "monthly-invoices"')
    clock.advance(days=365)
    assert signs(hub) == (200, "ready", False, None)
    admin.do(*CREATE)


@pytest.mark.parametrize("days", [365, -365])
def test_a_jump_while_serving_runs_no_job_and_shows_no_quote_early(start_hub, days):
    hub = start_hub(clock=SkewedClock(), board_session="00:00-24:00")
    Node.open_for_business(hub)
    list_instruments(hub)
    post(hub.user("QUOTE_MAKER"), price=10)
    hub.catch_up()
    entries = hub.admin("{ auditTrail { totalCount } }")
    hub.clock.error = timedelta(days=days)
    hub.catch_up()
    assert "jumped 365 days" in signs(hub)[-1]
    assert hub.admin.refused(*CREATE).startswith("UNAVAILABLE")
    assert {each["bid"] for each in hub.public("{ delayedQuotes { bid } }")} <= {None}
    assert hub.admin("{ auditTrail { totalCount } }") == entries
    hub.clock.error = timedelta()
    eventually(lambda: signs(hub)[0] == 200)
    hub.admin.do(*CREATE)


@pytest.mark.parametrize("engine_name", ["duckdb"])
def test_jobs_and_checks_of_rights_go_on_after_the_clock_is_set_back(
    start_hub, monkeypatch, caplog
):
    hub = start_hub(clock=SkewedClock())

    class WallClock(datetime):
        @classmethod
        def now(cls, tz=None):
            return super().now(tz) + hub.clock.error

    monkeypatch.setattr("apscheduler.schedulers.base.datetime", WallClock)
    reader = hub.user("REFERENCE_READER")
    hub.admin.load(listing(share("A")))
    with over_socket(reader, 'securityChanges(after: "START") { kind }') as events:
        assert next(events) == {"kind": "ADD"}
        hub.clock.error = timedelta(days=365)
        eventually(lambda: "Nothing is being written" in caplog.text, 15)
        hub.clock.error = timedelta()
        hub.admin.do("apiKeyRevoke", f"id: {reader.key_id}", "")
        assert next(events) == "UNAUTHENTICATED"


@pytest.mark.parametrize("engine_name", ["postgresql"])
def test_a_node_whose_clock_differs_from_the_databases_writes_nothing(start_hub):
    right = start_hub(clock=SystemClock())
    same = {"database_url": right.settings.database_url, "data": right.settings.data}
    wrong = start_hub(clock=SkewedClock(days=40), **same)
    assert "40 days ahead of the database's" in signs(wrong)[-1]
    assert wrong.admin.refused(*CREATE).startswith("UNAVAILABLE")
    assert right.admin.rows("jobRuns", "job", 'job: "monthly-invoices"') == []
    right.admin.do(*CREATE)


@pytest.mark.slow
def test_reading_commands_leave_a_years_jobs_to_one_that_writes(start_hub, tmp_path):
    hub = start_hub(clock=SkewedClock(days=-365), database_url=None)
    hub.admin.load(listing(share("A")))
    hub.stop()
    data, refhub = hub.settings.data, Command(tmp_path, REFHUB_DATA=str(hub.settings.data))
    before = contents(data, None)
    (data / "admin.key").unlink()
    (tmp_path / "list.csv").write_bytes(listing(share("A"), share("B")))
    assert "monthly-invoices" in refhub("status")
    refhub("query", "{ __schema { mutationType { name } } }")
    refhub("backup", "--out", "hub.zip")
    refhub("export", "--out", "all.csv")
    refhub("load", "list.csv", "--dry-run")
    assert contents(data, None) == before
    refhub("query", "mutation { __typename }")
    assert len(contents(data, None)["billed_month"]) in (11, 12)


@pytest.mark.slow
def test_the_way_back_from_a_start_in_the_future(
    start_hub, tmp_path, engine_name, new_database_url
):
    clock, now = ManualClock(), SystemClock().now()
    clock.moment = now - timedelta(hours=1)
    hub = start_hub(clock=clock)
    hub.admin.load(listing(share("A")))
    clock.advance(days=365)
    hub.restart()
    hub.admin.load(listing(share("A"), share("MISDATED")))
    hub.stop()
    old = Command(
        tmp_path,
        REFHUB_DATA=str(hub.settings.data),
        REFHUB_DATABASE_URL=hub.settings.database_url or "",
    )
    assert "--drop-future" in old("status", status=1)
    old("backup", "--out", "hub.zip")
    url = new_database_url(engine_name)
    new = Command(tmp_path, REFHUB_DATA="mended", REFHUB_DATABASE_URL=url or "")
    assert "BillMonth" in new("restore", "hub.zip", "--drop-future")
    tables = contents(tmp_path / "mended", url)
    assert_whole(tables)
    assert (len(tables["load"]), tables["billed_month"]) == (1, [])
    assert "New" in new("organisations", "create", "New")
