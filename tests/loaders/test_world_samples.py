"""Other markets' real files, against their own rows."""

import csv
import gzip
import io
import json
import re

from tests.support.reference import counts, security
from tests.support.sample_rows import spb_rows


def loaded(api, samples, name, as_of=None, **options):
    (path,) = samples.rglob(f"{name}*")
    return api.load(path.read_bytes(), as_of, **options)


def rows_of(path, delimiter):
    return list(
        csv.DictReader(
            io.StringIO(path.read_text("latin-1")), delimiter=delimiter, quoting=csv.QUOTE_NONE
        )
    )


def test_the_home_venues_american_shares_join_their_listings(admin, samples):
    names = {}
    for name in ("nasdaqlisted_2025", "otherlisted_2025"):
        assert loaded(admin, samples, name)["rejected"] == []
        for row in rows_of(next(samples.rglob(f"{name}*")), "|"):
            names[row.get("Symbol") or row["ACT Symbol"]] = row["Security Name"]
    loaded(admin, samples, "spb_listing_2022", "2022-06-03")
    found = admin.all_nodes(
        "securities", "isin listings { venue symbol }", 'filter: {venue: "SPB"}'
    )
    joined = {each["isin"]: each["listings"][1]["symbol"] for each in found if each["listings"][1:]}
    shares = [
        row
        for row in spb_rows(samples / "spb/spb_listing_2022-06-03.csv")
        if row["s_sec_type_name_dop"] == "Акции" and "иностранного" in row["s_sec_form_name_full"]
        if row["s_RTS_code"].replace(" ", ".").removesuffix("@US") in names
    ]
    own = [row for row in shares if row["s_ISIN_code"] in joined]
    assert len(own) >= 0.9 * len(shares) > 1400

    def start(name):
        return re.sub(r"^(the|d/b/a)\s|\W", "", name.lower().strip())[:2]

    assert [
        r["s_RTS_code"]
        for r in own
        if start(r["e_full_name"]) != start(names[joined[r["s_ISIN_code"]]])
    ] == []
    # Russian companies, and symbols that have since gone to other companies.
    assert {"SIBN", "ALRS", "MAGN", "FB", "B", "VG"}.isdisjoint(joined.values())


def test_the_secs_ciks_go_to_their_tickers_issuers(admin, samples):
    loaded(admin, samples, "company_tickers_exchange", "2025-07-09")
    loaded(admin, samples, "nasdaqlisted_2025")
    ciks = {
        row[2]: str(row[0])
        for row in json.loads(next(samples.rglob("company_tickers_exchange*")).read_bytes())["data"]
    }
    shares = admin.all_nodes("securities", "symbol issuer { cik }", "filter: {kind: SHARE}")
    given = [
        (each["issuer"]["cik"], ciks[each["symbol"]]) for each in shares if each["symbol"] in ciks
    ]
    assert [pair for pair in given if pair[0] not in (None, pair[1])] == []
    assert sum(cik is not None for cik, _ in given) > 0.9 * len(given) > 2500


def test_the_lists_and_registers_load_together(admin, samples):
    for name, expected in (
        ("ISO10383_MIC_2019", 1911),
        ("t7-xetr", 2577),
        ("data_j", 4415),
        ("ListOfSecurities_2025", 15268),
    ):
        *good, _, rejected = counts(loaded(admin, samples, name))
        assert (sum(good), rejected) == (expected, 0), name
    added, changed, _, _, rejected = counts(loaded(admin, samples, "Euronext_Equities_2025"))
    # Two rows have made-up ISINs.
    assert (added + changed, rejected) == (2981, 2)
    loaded(admin, samples, "EQUITY_L_2021", "2021-03-07")
    report = loaded(admin, samples, "EQUITY_L_2024", "2024-04-03")
    assert sum("in place of" in each for each in report["notes"]) == 91
    assert sum(counts(loaded(admin, samples, "DLTINS"))[:3]) == 2637

    lines = gzip.decompress(next(samples.rglob("t7-xetr*")).read_bytes()).decode().splitlines()
    xetra = {(row["ISIN"], row["WKN"][3:]) for row in csv.DictReader(lines[2:], delimiter=";")}
    held = admin.all_nodes("securities", "isin wkn", 'filter: {venue: "XETR"}')
    assert xetra <= {(each["isin"], each["wkn"]) for each in held}
    bond = security(
        admin,
        "faceValue couponRate maturityDate issuer { lei } listings { venue excludedOn }",
        isin="DE000A1R07V3",
    )
    assert {"venue": "XEUB", "excludedOn": "2017-12-15"} in bond.pop("listings")
    assert bond == {
        "faceValue": "1000",
        "couponRate": "1.625",
        "maturityDate": "2021-01-15",
        "issuer": {"lei": "549300GDPG70E3MBBU98"},
    }
    assert security(admin, "faceValue listings { lot }", symbol="00001") == {
        "faceValue": "1",
        "listings": [{"lot": "500"}],
    }
    assert security(admin, "name", symbol="1301", venue="XTKS") == {"name": "極洋"}

    assert counts(loaded(admin, samples, "lei2_2023", all=True)) == (12, 0, 0, 0, 0)
    (fund,) = admin.nodes("issuers", "fullName address country", 'search: "001GPB6A9XPE8XJICC14"')
    assert tuple(fund.values()) == (
        "Fidelity Advisor Leveraged Company Stock Fund",
        "245 SUMMER STREET, BOSTON, 02210, US",
        "840",
    )
