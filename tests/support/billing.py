"""Shorthand for reference contracts and their mailboxes."""

import hashlib

ALL_SECTIONS = "[EQUITIES_EQF, EQUITIES_EQR, EQUITIES_OTC, BOND_EQF, BOND_EQR, BOND_OTC]"


def application(client, scope="CLIENT", member="false", address="CLIENT@REPORT", more=""):
    return f'input: {{organisationId: {client.id}, scope: {scope}, exchangeMember: {member}, edoAddress: "{address}" {more}}}'


def serve(hub, **terms):
    """A client whose service has started. `contract` is its contract's id."""
    client = hub.user()
    client.contract = hub.admin.do("referenceContractOpen", application(client, **terms), "id")[
        "id"
    ]
    for (invoice,) in client.rows("invoices", "id"):
        hub.admin.do("invoicePay", f"id: {invoice}")
    hub.catch_up()
    return client


def define_free_package(admin, sections=ALL_SECTIONS):
    fees = " ".join(
        f"{{scope: {scope}, exchangeMember: {member}, oneTime: 0, monthly: 0}}"
        for scope in ("CLIENT", "GROUP")
        for member in ("true", "false")
    )
    return admin.do(
        "referencePackageDefine", f'name: "Free", sections: {sections}, fees: [{fees}]', "id"
    )["id"]


def new_files(api, invoices=False):
    """What has come to its mailbox since the last call, as name, date and bytes."""
    listed = api.nodes("mailbox", "name kind reportDate url sha256")
    fresh, api.files_seen = listed[getattr(api, "files_seen", 0) :], len(listed)
    files = []
    for each in (each for each in fresh if invoices or each["kind"] != "INVOICE"):
        content = api.http("GET", each["url"]).content
        assert hashlib.sha256(content).hexdigest() == each["sha256"]
        files.append((each["name"], each["reportDate"], content))
    return files
