"""SPB Exchange's real exports, against answers worked out from the files themselves."""

import pytest

from tests.support.mfb30 import full_reports
from tests.support.reference import LISTING, count, counts, security


@pytest.fixture
def load(admin, samples):
    def load_sample(name, **options):
        data = (samples / "spb" / f"spb_{name}.csv").read_bytes()
        return admin.load(data, name[-10:], **options)

    return load_sample


@pytest.mark.parametrize("order", [1, -1], ids=["oldest first", "newest first"])
def test_the_lists_of_may_and_july_2021(admin, load, order):
    for name in ("listing_2021-05-16", "listing_2021-07-10")[::order]:
        assert load(name)["rejected"] == []

    assert count(admin, 'filter: {status: LISTED}, asOf: "2021-06-01"') == 1801
    assert count(admin, 'filter: {status: LISTED}, asOf: "2021-07-10"') == 1869
    assert (count(admin), count(admin, "filter: {status: EXCLUDED}")) == (1878, 9)

    total = security(admin, isin="US89151E1091")
    assert (
        security(admin, symbol="TOT", asOf="2021-06-01") == security(admin, symbol="TTE") == total
    )
    assert security(admin, symbol="TOT") is None
    assert security(admin, isin="US44891N1090") == security(admin, isin="US44891N2080") is not None
    for symbol in ("GRUB", "STX"):
        before, after = (security(admin, symbol=symbol, asOf=f"2021-0{m}-10") for m in (6, 7))
        assert None is not before != after is not None

    apple = security(admin, f"faceValue faceValueCurrency {LISTING}", symbol="AAPL")
    assert (apple["faceValue"], apple["faceValueCurrency"]) == ("0.00001", "USD")
    assert apple["listings"][0]["includedOn"] == "2014-11-27"
    bank = security(admin, "issuer { inn country }", symbol="CBOM")
    assert bank["issuer"] == {"inn": None, "country": "643"}

    reports = full_reports(admin, "2021-07-10", check=False)
    listed = 'count(//LISTING[@ExchangeListingStatus="LISTED"])'
    assert {name: report.xpath(listed) for name, report in reports.items()} == {
        "MFB30_FULL_EQUITIES_EQF.xml": 1753,
        "MFB30_FULL_EQUITIES_EQR.xml": 40,
        "MFB30_FULL_BOND_EQF.xml": 64,
        "MFB30_FULL_BOND_EQR.xml": 12,
    }


def test_the_list_of_2022(admin, load):
    load("listing_2021-07-10")
    berkshire = security(admin, symbol="BRK.B")
    assert load("listing_2022-06-03")["rejected"] == []
    assert count(admin, "filter: {status: LISTED}") == 2049
    assert security(admin, symbol="BRK B") == berkshire is not None
    assert [security(admin, "isin", symbol=s) for s in ("ATRR01", "ORG1P1", "EVLN01")] == [
        {"isin": None}
    ] * 3
    face_values = security(
        admin, 'history(field: "faceValue") { nodes { newValue } }', symbol="IRAO"
    )
    assert face_values["history"]["nodes"] == [{"newValue": "2.809767"}]
    total = security(admin, "issuer { fullName } underlying { issuerFullName }", symbol="TTE")
    assert total["issuer"]["fullName"] == "JPMorgan Chase Bank, N.A."
    assert total["underlying"]["issuerFullName"] == "TotalEnergies SE"


def test_every_export_loads_whole_and_loads_again_without_change(admin, load, samples):
    names = sorted((path.stem[4:] for path in (samples / "spb").iterdir()), key=lambda n: n[-10:])
    for name in names:
        assert load(name, acceptExclusions=True)["rejected"] == []
    # Of the last trading export's 1,759, Crane Co. has since lost its code to Crane Holdings.
    assert count(admin, "filter: {tradingStatus: LISTED}") == 1758
    assert count(admin, "filter: {status: LISTED}") == 2049
    cursor = admin("{ securityChangesCursor }")
    for name in names:
        added, changed, _, excluded, _ = counts(load(name))
        assert (added, changed, excluded) == (0, 0, 0)
    assert admin("{ securityChangesCursor }") == cursor
