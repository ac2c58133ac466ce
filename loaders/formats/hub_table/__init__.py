"""The hub's own layout: the table, its headings, and mappings of other tables onto it."""

from loaders.declaring import TableFormat
from loaders.formats.hub_table import table

FORMATS = (
    TableFormat(
        source=table.SOURCE,
        layout=table.TABLE,
        read=table.read,
        publisher="You",
        gives="Any fields of securities and issuers",
        published_at="Your own sheet, or another hub's export",
    ),
)
