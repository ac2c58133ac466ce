"""Keeps the modules of earlier releases importable by their old paths, with a warning."""

import importlib
import sys
import warnings
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from pkgutil import resolve_name
from types import ModuleType
from typing import Any, cast

# From one package to another, under the same name.
_INTO_FOLDERS = {
    ("hub.access", "hub.access.rules"): "ownership secrets",
    ("hub.app", "hub.app.monitoring"): "logs metrics status",
    ("hub.app", "hub.app.serving"): "scheduler server workers",
    ("hub.billing", "hub.billing.commands"): "contracts disputes invoices months tariffs",
    ("hub.billing", "hub.billing.rules"): "fees",
    ("hub.board", "hub.board.commands"): (
        "admission applications close consequences listing notifying quotes"
    ),
    ("hub.board", "hub.board.queries"): "history live views",
    ("hub.board", "hub.board.rules"): "batches fees",
    ("hub.board", "hub.board.state"): "book delay instruments sessions",
    (
        "hub.commodities",
        "hub.commodities.commands",
    ): "bidding closing contracts halts proposals specification",
    ("hub.deposits", "hub.deposits.commands"): "announcing bidding conducting",
    ("hub.mailbox", "hub.mailbox.commands"): "delivery mirror",
    ("hub.otc", "hub.otc.commands"): "attorneys registry terminal",
    ("hub.otc", "hub.otc.rules"): "securities",
    ("hub.reference", "hub.reference.commands"): "consistency draft merging repairs restating",
    ("hub.reference", "hub.reference.model"): "fields lists records sources statements",
    ("hub.reference", "hub.reference.queries"): "duplicates history search selection snapshot",
    ("hub.reference", "hub.reference.rules"): "changes timelines",
    ("hub.reference", "hub.reference.state"): "editions master",
    ("hub.rfq", "hub.rfq.commands"): "activation deals prices submission users",
    ("hub.store", "hub.store.engines"): "peers",
    ("loaders", "loaders.formats"): "mfb30 moex price_centre production_calendar spb treasury",
    ("loaders", "loaders.intake"): "fetching inbox",
    ("loaders", "loaders.parsing"): "names rows unpacking",
    ("loaders", "loaders.submissions"): "otc",
    ("schema", "schema.common"): "context declaring errors paging scalars watching",
    ("schema", "schema.executor"): "documents planning plans shortcuts sizes streams",
    ("schema", "schema.limiting"): "allowance costs limits quotas",
    (
        "loaders.tabular",
        "loaders.parsing.tabular",
    ): "cells code_pages decoding delimited layouts reading table typed",
}
MOVED = {
    f"{old}.{name}": f"{new}.{name}"
    for (old, new), names in _INTO_FOLDERS.items()
    for name in names.split()
} | {
    "feeds.layout": "hub.layouts.securities_table",
    "feeds.mfb30.applicable": "hub.layouts.mfb30_applicability",
    "feeds.mfb30.fields": "hub.layouts.mfb30",
    "feeds.statement": "feeds.account_statement",
    "hub.access.directory": "hub.access.state",
    "hub.app.gathering": "hub.app.serving.socket_batching",
    "hub.app.observing": "hub.app.monitoring.request_log",
    "hub.billing.positions": "hub.billing.commands.feed_cursors",
    "hub.calendars.calendars": "hub.calendars.state",
    "hub.commodities.views": "hub.commodities.queries",
    "hub.deposits.views": "hub.deposits.queries",
    "hub.notices.notices": "hub.notices.commands",
    "hub.reference.filling": "hub.reference.commands.fill_rules",
    "hub.reference.loading.backfill": "hub.reference.loading.replay",
    "hub.reference.loading.command": "hub.reference.commands.loads",
    "hub.reference.terms": "hub.reference.queries.search_index",
    "hub.rfq.desk": "hub.rfq.state",
    "hub.rfq.terms": "hub.rfq.rules",
    "hub.rfq.views": "hub.rfq.queries",
    "hub.store.ledger": "hub.store.transactions",
    "hub.store.registers": "hub.store.latest_rows",
    "loaders.iss.blocks": "loaders.parsing.iss_blocks",
    "loaders.iss.securities": "loaders.formats.iss",
    "loaders.mapping": "loaders.formats.hub_table.mapping",
    "loaders.markup": "loaders.parsing.xml",
    "loaders.own": "loaders.formats.hub_table.table",
    "loaders.proposal": "loaders.submissions.commodity_proposal",
    "loaders.tabular.disguises": "loaders.parsing.tabular.misread_cells",
    "loaders.validation": "loaders.parsing.xsd",
    "schema.calling": "schema.executor.resolvers",
    "schema.execution": "schema.executor.operations",
    "schema.reference.moments": "schema.reference.snapshots",
}
# Central names that were renamed, or left, as their modules moved.
RENAMED = {
    "hub.app.gathering": {"GatheringSockets": "hub.app.serving.socket_batching:BatchingSockets"},
    "hub.app.observing": {"Observing": "hub.app.monitoring.request_log:RequestLog"},
    "feeds.layout": {"securities_table": "feeds.exports:securities_table"},
    "hub.billing.positions": {"Positions": "hub.billing.state:FeedCursors"},
    "hub.board.delay": {"DelayedView": "hub.board.queries.delayed:DelayedView"},
    "hub.rfq.desk": {"Desk": "hub.rfq.commands.draft:RequestsDraft"},
    "hub.store.ledger": {"Ledger": "hub.store.transactions:Transactions"},
    "hub.store.registers": {
        "Register": "hub.store.latest_rows:LatestRows",
        "Thing": "hub.store.latest_rows:VersionedRow",
    },
    "schema.reference.moments": {"Place": "schema.reference.snapshots:SnapshotPager"},
}
_GONE_PACKAGES = ("loaders.iss", "loaders.tabular")
_BOOTSTRAP = ("importlib._bootstrap", "importlib._bootstrap_external")


def _import(old: str, new: str) -> ModuleType:
    # The warning is about the line that imports, past this module's and importlib's own frames.
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__") in (__name__, "importlib", *_BOOTSTRAP):
        level, frame = level + (frame.f_globals["__name__"] not in _BOOTSTRAP), frame.f_back
    warnings.warn(f"{old} has moved to {new}.", DeprecationWarning, stacklevel=level)
    return importlib.import_module(new)


class OldPaths:
    """A finder and loader. It has no base class, because importing those slows every command."""

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        if name in MOVED or name in _GONE_PACKAGES:
            return ModuleSpec(name, cast(Any, self), is_package=name in _GONE_PACKAGES)
        return None

    def exec_module(self, module: ModuleType) -> None:
        if (old := module.__name__) in MOVED:
            sys.modules[old] = _import(old, MOVED[old])
            for name, path in RENAMED.get(old, {}).items():
                setattr(sys.modules[old], name, resolve_name(path))


def formerly_the_module(package: str, name: str) -> Callable[[str], Any]:
    """The `__getattr__` of a package that has taken the path of what is now one of its modules."""

    def get(attribute: str) -> Any:
        if attribute.startswith("__") or find_spec(f"{package}.{attribute}"):
            raise AttributeError(attribute)
        return getattr(_import(f"{package}.{attribute}", f"{package}.{name}"), attribute)

    return get
