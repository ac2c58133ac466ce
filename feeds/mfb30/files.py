"""Report files: one for each group and asset type, never empty, and valid before they are named."""

import os
import uuid
from collections import defaultdict
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from pathlib import Path

from lxml import etree

from feeds.mfb30.xml import Heading, Sender, full_report
from hub.reference.records import Security
from hub.reference.snapshot import Snapshot
from hub.reference.vocabulary import AssetType, Group

XSD = Path(__file__).parent.parent / "xsd" / "mfb30.xsd"


@dataclass(frozen=True)
class WrittenFile:
    path: Path
    securities: int


def write_full(
    snapshot: Snapshot, folder: Path, sender: Sender, now: datetime
) -> list[WrittenFile]:
    """No file gets its name until all of them are written and valid."""
    sections: defaultdict[tuple[AssetType, Group], list[Security]] = defaultdict(list)
    for security in snapshot.securities():
        if security.asset_type and security.group:
            sections[security.asset_type, security.group].append(security)
    drafts = {}
    with ExitStack() as cleanup:
        for (asset_type, group), securities in sorted(sections.items()):
            heading = Heading(sender, uuid.uuid4().hex, now)
            draft = folder / f".{heading.document_number}.part"
            cleanup.callback(draft.unlink, missing_ok=True)
            _write(draft, full_report(snapshot, heading, group, securities))
            validate(draft)
            name = f"MFB30_FULL_{asset_type}_{group}.xml"
            drafts[draft] = WrittenFile(folder / name, len(securities))
        for draft, final in drafts.items():
            draft.replace(final.path)
    return list(drafts.values())


def validate(path: Path) -> None:
    """Raises lxml's XMLSyntaxError. It streams, so a file of any size takes little memory."""
    parsing = etree.iterparse(
        str(path), tag=("SECURITY", "ISSUER"), schema=_schema(), resolve_entities=False
    )
    for _, element in parsing:
        element.clear()
        while element.getprevious() is not None:
            del element.getparent()[0]


def _write(path: Path, pieces: Iterable[str]) -> None:
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(pieces)
        file.flush()
        os.fsync(file.fileno())


@cache
def _schema() -> etree.XMLSchema:
    return etree.XMLSchema(file=str(XSD))
