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


def test_a_year_with_no_decree_follows_the_labour_code_until_its_calendar_is_loaded(hub, admin):
    def provisional(day):
        hub.clock.set(f"{day} 12:00")
        return admin.http("GET", "/status").json()["provisionalCalendarYears"]

    # 4 November is a Saturday in 2028, and again in 2056.
    assert open_days(admin, "2028-11-03", "2028-11-07") == ["11-03", "11-07"]
    assert open_days(admin, "2056-11-03", "2056-11-07") == ["11-03", "11-07"]
    assert provisional("2026-03-10") == []
    assert provisional("2055-12-01") == [2055, 2056]
    admin.load(b'<calendar year="2056"><days><day d="11.03" t="1"/></days></calendar>')
    assert open_days(admin, "2056-11-03", "2056-11-07") == ["11-06", "11-07"]
    assert provisional("2055-12-01") == [2055]
