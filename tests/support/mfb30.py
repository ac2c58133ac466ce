import io
import zipfile
from functools import cache

import xmlschema
from lxml import etree

from feeds.mfb30.files import XSD


@cache
def schema():
    return xmlschema.XMLSchema(str(XSD))


def full_reports(api, as_of=None, check=True):
    """Each file's tree by name. `check` validates them again, with a second validator."""
    response = api.http("GET", "/mfb30/full", params={"asOf": as_of} if as_of else {})
    response.raise_for_status()
    with zipfile.ZipFile(io.BytesIO(response.content)) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    for data in files.values() if check else ():
        schema().validate(io.BytesIO(data))
    return {name: etree.fromstring(data) for name, data in files.items()}


def values(element):
    """A block's attributes and its own `+` fields."""
    fields = {
        each.tag: each.findtext("Value") for each in element if each.find("Value") is not None
    }
    return dict(element.attrib) | fields
