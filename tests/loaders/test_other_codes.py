"""CUSIPs, SEDOLs, WKNs, FIGIs and LEIs find a security."""

from tests.support.reference import counts, symbols
from tests.support.spb import isin
from tests.support.world import (
    lei,
    resolved,
)

KITE = lei("KITE")


def test_other_codes_find_a_security(admin):
    table = (
        "kind,isin,symbol,cusip,sedol,figi,lei,issuer\n"
        f"share,US0378331005,US,,2046251,BBG000B9XRY4,{KITE},Kite Inc.\n"
        "share,GB0002634946,GB,,,,,\nshare,DE0007164600,DE,,,,,\n"
        f"share,{isin(1)},OWN,37833209,,,{KITE},Kite Inc.\n"
    )
    assert counts(admin.load(table.encode())) == (4, 0, 0, 0, 0)
    assert resolved(
        admin,
        "037833100",
        "2046251",
        "BBG000B9XRY4",
        "0263494",
        "716460",
        "037833209",
        KITE,
        "BBG000BLNNH6",
        "037833101",
    ) == [
        *["FOUND US"] * 3,
        *("FOUND GB", "FOUND DE", "FOUND OWN", "AMBIGUOUS US OWN", "UNKNOWN", "UNKNOWN"),
    ]
    for code, found in (
        ("037833100", ["US"]),
        ("BBG000B9XRY4", ["US"]),
        ("0263494", ["GB"]),
        (KITE, ["US", "OWN"]),
    ):
        assert symbols(admin, search=code) == found
