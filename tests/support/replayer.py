"""A vendor's reader of MFB30, written from docs/areas/mfb30.md. It shares no code with the hub."""

from xml.etree import ElementTree

_ABOUT_THE_ENTRY = ("SecurityDataMode", "ChangeEmitent")


def _read(element):
    """A block's values, and the old ones that it gives."""
    values, old = dict(element.attrib), {}
    for child in element:
        if child.find("Value") is not None:
            values[child.tag] = child.findtext("Value")
            if child.find("OldValue") is not None:
                old[child.tag] = child.findtext("OldValue")
        elif child.tag != "SECTYPE":
            nested, nested_old = _read(child)
            values, old = values | nested, old | nested_old
    return values, old


def entries(content):
    """Each security's values, with its issuer's, and the old values given."""
    for issuer in ElementTree.fromstring(content).iter("ISSUER"):
        of_issuer, issuer_old = _read(issuer)
        for kind in issuer.iter("SECTYPE"):
            for security in kind:
                values, old = _read(security)
                yield of_issuer | kind.attrib | values, issuer_old | old


def holdings(files):
    """What FULL files hold, by section and id."""
    return {
        (name.split("_", 2)[2], values["SecurityID"]): values
        for name, content in files
        for values, _ in entries(content)
    }


def apply_change(held, name, content):
    """Fails if an OldValue is not what is held, or a `+` field changes without one."""
    section = name.split("_", 2)[2]
    fields = {
        each.tag
        for each in ElementTree.fromstring(content).iter()
        if each.find("Value") is not None
    }
    for values, old in entries(content):
        key, mode = (section, values["SecurityID"]), values["SecurityDataMode"]
        values = {name: value for name, value in values.items() if name not in _ABOUT_THE_ENTRY}
        lists = {
            value
            for name, value in values.items()
            if name.endswith("Status") and "Face" not in name
        }
        has_dates = any(name.endswith(("IncludeDate", "StartDate")) for name in values)
        assert key in held or mode == "ADD" or (mode == "DELETE" and "EXCLUDED" in lists)
        if mode == "DELETE" and lists == {"NOT_LISTED"} and not has_dates:
            del held[key]
            continue
        if key in held and held[key]["IssuerID"] == values["IssuerID"]:
            before = {name: held[key].get(name, "") for name in fields & values.keys()}
            assert old == {name: value for name, value in before.items() if value != values[name]}
        held[key] = values
