"""The GraphQL enum of sources, which has one value for each that a format declares."""

from enum import StrEnum
from typing import TYPE_CHECKING

import loaders.registry  # noqa: F401 (declares them)
from hub.reference.model.sources import Source, sources

if TYPE_CHECKING:
    SourceName = str
else:
    SourceName = StrEnum("Source", {str(each): str(each) for each in sources()})
    SourceName.__doc__ = "Where a value came from, in the fixed order of precedence."


def find_source(name: SourceName | None) -> Source | None:
    return None if name is None else Source(name)
