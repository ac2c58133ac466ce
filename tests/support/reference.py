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
