"""Signs of currencies and minor units in a user's own table."""

from tests.support.spb import isin


def test_currencies_as_people_write_them(admin):
    rows = [
        (isin(1), "XLON", "25", "GBp", "GBp"),
        (isin(2), "XHKG", "1", "CNH", "CNH"),
        (isin(3), "IEXG", "$0.01", "", "$"),
        (isin(4), "MOEX", "1 000 ₽", "", "₽"),
        (isin(5), "XTSE", "1", "CAD", "$"),
        ("CA0000000004", "SPB", "1", "$", ""),
        (isin(7), "SPB", "€5", "USD", ""),
    ]
    table = "kind,isin,venue,faceValue,faceValueCurrency,quoteCurrency\n" + "".join(
        f"share,{','.join(row)}\n" for row in rows
    )
    report = admin.load(table.encode())
    assert [(each["line"], each["column"]) for each in report["rejected"]] == [
        (6, "quoteCurrency"),
        (7, "faceValueCurrency"),
        (8, "faceValue"),
    ]
    found = admin.rows("securities", "faceValue faceValueCurrency listings { quoteCurrency }")
    assert [(*face, on[0]["quoteCurrency"]) for *face, on in found] == [
        ("0.25", "GBP", "GBX"),
        ("1", "CNH", "CNH"),
        ("0.01", "USD", "USD"),
        ("1000", "RUB", "RUB"),
    ]
