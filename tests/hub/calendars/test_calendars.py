def open_days(api, first, last, calendar="WORKING"):
    days = api(
        f'{{ calendarDays(from: "{first}", to: "{last}", calendar: {calendar}) {{ date isOpen }} }}'
    )
    return [day["date"][5:] for day in days if day["isOpen"]]


def test_working_days_follow_the_production_calendar(hub):
    # Saturday 1 November 2025 was worked, in exchange for Monday the 3rd.
    assert open_days(hub.public, "2025-10-31", "2025-11-05") == ["10-31", "11-01", "11-05"]
    assert hub.public('{ calendarShift(date: "2025-12-30", days: 1) }') == "2026-01-12"
    assert hub.public('{ calendarShift(date: "2026-03-10", days: -1) }') == "2026-03-06"


def test_trading_days_follow_working_days_unless_overridden(hub, admin):
    admin.do("calendarOverride", 'date: "2026-03-12", isOpen: false')
    admin.do("calendarOverride", 'date: "2026-03-14", isOpen: true, calendar: TRADING')
    hub.restart()
    assert open_days(admin, "2026-03-12", "2026-03-15") == ["03-13"]
    assert open_days(admin, "2026-03-12", "2026-03-15", "TRADING") == ["03-13", "03-14"]
    admin.do("calendarOverride", 'date: "2026-03-12", isOpen: null')
    assert open_days(admin, "2026-03-12", "2026-03-15") == ["03-12", "03-13"]
