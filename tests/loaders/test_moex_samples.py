"""The real files, against the answers that come with them."""

from tests.support.reference import count, counts, security


def load(api, samples, name, as_of=None, **options):
    return api.load((samples / name).read_bytes(), as_of, **options)


def test_the_moscow_lists(samples, admin):
    assert counts(load(admin, samples, "moex/moex_listing_2017-07-13.csv")) == (2604, 0, 0, 0, 0)
    refusal = load(admin, samples, "moex/moex_listing_2023-12-22_partial.csv")
    assert "cut off inside a quoted field" in refusal["errors"][0]["message"]
    load(admin, samples, "moex/moex_listing_2024-04_full_pandas.xlsx", acceptExclusions=True)
    assert count(admin, "filter: {status: LISTED}") == 3308
    assert count(admin, 'filter: {status: LISTED} asOf: "2017-07-13"') == 2604


def test_iss_replies_and_the_calendar(samples, admin):
    assert counts(load(admin, samples, "iss/bonds_compact.json")) == (2398, 0, 0, 0, 0)
    assert counts(load(admin, samples, "iss/shares_compact.json")) == (439, 0, 0, 0, 0)
    assert security(admin, "maturityDate kind", isin="RU000A0JWMZ1") == {
        "maturityDate": None,
        "kind": "BOND",
    }
    assert security(admin, "issueVolume", symbol="VTBR") == {"issueVolume": "26849669465190"}
    for name in (
        "securities_search_1.xml",
        "description_SBER.json",
        "LKOH_extended.json",
        "shares_2021.xml",
    ):
        assert load(admin, samples, f"iss/{name}")["rejected"] == []
    for name in ("index_compact.json", "history_1.xml"):
        assert "no reference data" in load(admin, samples, f"iss/{name}")["errors"][0]["message"]
    for year in (2020, 2024):
        load(admin, samples, f"calendar/ru_{year}.xml")
    for day, is_open in (("2024-11-02", True), ("2020-04-15", False)):
        assert admin(f'{{ calendarDays(from: "{day}", to: "{day}") {{ isOpen }} }}') == [
            {"isOpen": is_open}
        ]


def test_a_repeat_changes_nothing(samples, admin):
    files = [
        ("iss/shares_compact.json", None),
        ("moex/moex_listing_2017-07-13.csv", None),
        ("spb/spb_listing_2021-07-10.csv", "2021-07-10"),
    ]
    for each in files:
        load(admin, samples, *each)
    sberbank = security(admin, "listings { venue }", isin="RU0009029540")
    assert [each["venue"] for each in sberbank["listings"]] == ["SPB", "MOEX"]
    assert admin.rows("issuers", "inn", 'search: "7707083893"') == [("7707083893",)]
    cursor = admin("{ securityChangesCursor }")
    for each in files:
        load(admin, samples, *each)
    assert admin("{ securityChangesCursor }") == cursor


def test_rusal_is_one_security_though_iss_had_its_new_isin_first(samples, admin):
    load(admin, samples, "moex/moex_listing_2017-07-13.csv")
    load(admin, samples, "iss/shares_compact.json", "2022-01-10")
    load(admin, samples, "moex/moex_listing_2024-04_full_pandas.xlsx", acceptExclusions=True)
    assert security(admin, isin="RU000A1025V3") == security(admin, isin="JE00B5BCW814") is not None
    (suspected,) = admin.nodes("dataQuality", "message", "kind: SUSPECTED_DUPLICATE")
    assert suspected["message"].startswith("Issuers")
    assert "New York Mellon" in suspected["message"]
