"""Shorthand for the reference API."""

LISTING = "listings { venue symbol status includedOn excludedOn }"


def security(api, fields="id", **arguments):
    written = ", ".join(f'{name}: "{value}"' for name, value in arguments.items())
    return api(f"{{ security({written}) {{ {fields} }} }}")


def symbols(api, extra="", **conditions):
    query = (
        f"query($f: SecurityFilter) {{ securities(filter: $f {extra}) {{ nodes {{ symbol }} }} }}"
    )
    return [node["symbol"] for node in api(query, f=conditions)["nodes"]]


def count(api, arguments=""):
    return api(f"{{ securities(first: 0 {arguments}) {{ totalCount }} }}")["totalCount"]


def counts(report):
    """Added, changed, unchanged, excluded, rejected."""
    assert "errors" not in report, report
    names = ("added", "changed", "unchanged", "excluded")
    return (*(report[name] for name in names), len(report["rejected"]))


def decide(api, mutation, arguments):
    return api(f"mutation {{ {mutation}({arguments}) {{ id }} }}")["id"]


def load_all(api, *files):
    """Each file is its content and its date. Returns the last one's report."""
    for data, day in files:
        report = api.load(data, day, acceptExclusions=True)
        assert report.get("rejected") == [], report
    return report


def standing(api, isin, venue="MOEX", **times):
    """Its status and date of exclusion, on the venue's exchange list and then its trading list."""
    fields = "listings { venue status excludedOn trading { status excludedOn } }"
    listings = security(api, fields, isin=isin, **times)["listings"]
    (listing,) = (each for each in listings if each["venue"] == venue)
    return listing["status"], listing["excludedOn"], *listing["trading"].values()
