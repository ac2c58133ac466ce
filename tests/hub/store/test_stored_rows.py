"""What has ended is read by SQL, and reads as it did from memory."""

from hub.store import stored_rows
from tests.support.billing import serve


def test_pages_and_counts_of_current_versions_across_batches(hub, admin, monkeypatch):
    monkeypatch.setattr(stored_rows, "_IDS_AT_A_TIME", 2)
    for _ in range(5):
        serve(hub)
    for invoice in (1, 4, 5):
        admin.do("invoicePaymentReverse", f'id: {invoice}, reason: "Returned"')
    query = "query($paid: Boolean, $after: String) { invoices(paid: $paid, first: 2, after: $after) { totalCount nodes { id } pageInfo { hasNextPage endCursor } } }"
    for paid, expected in ((None, "12 34 5"), (False, "14 5"), (True, "23")):
        pages = [admin(query, paid=paid)]
        while pages[-1]["pageInfo"]["hasNextPage"]:
            pages.append(admin(query, paid=paid, after=pages[-1]["pageInfo"]["endCursor"]))
        assert " ".join("".join(e["id"] for e in page["nodes"]) for page in pages) == expected
        assert {page["totalCount"] for page in pages} == {len(expected.replace(" ", ""))}
