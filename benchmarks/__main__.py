"""Runs benchmarks by name, and prints a Markdown table."""

import argparse
import resource
import signal
import sys
from collections.abc import Sequence
from contextlib import nullcontext

from benchmarks import board, bonds, bulk, commands, crowd, history, reads, scale
from benchmarks.figures import HEADING, Failed
from benchmarks.postgres import temporary_postgres
from benchmarks.setting import Setting

BENCHMARKS = {
    "lookup": reads.lookup,
    "page": reads.page,
    "resolve": reads.resolve,
    "search": reads.search,
    "as-of": reads.as_of,
    "bonds": bonds.bonds,
    "terminals": board.terminals,
    "crowd": crowd.crowd,
    "posting": board.posting,
    "report": bulk.report,
    "streaming": bulk.streaming,
    "busy": bulk.busy,
    "large": scale.large,
    "old": scale.old,
    "history": history.history,
    "commands": commands.commands,
}
ENGINES = ("duckdb", "postgresql")
# They are about no database, or about DuckDB's file.
_ON_DUCKDB_ALONE = ("history", "commands")


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"all, unless given: {', '.join(BENCHMARKS)}")
    parser.add_argument(
        "--size",
        type=int,
        default=100_000,
        help="securities; other numbers, such as of terminals, go with it",
    )
    parser.add_argument("--seconds", type=int, default=3, help="how long one round of a rate is")
    parser.add_argument("--engine", choices=ENGINES, help="both, unless given")
    given = parser.parse_args()
    if unknown := [name for name in given.names if name not in BENCHMARKS]:
        parser.error(f"{unknown[0]} is not one of: {', '.join(BENCHMARKS)}")
    if given.size < 1000 or given.seconds < 1:
        parser.error("give a size of at least 1000, and at least 1 second")

    # The terminals' sockets need more than the usual 1,024 descriptors. The servers inherit this.
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    # So that the servers are stopped too.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    failed = False
    for engine in [given.engine] if given.engine else ENGINES:
        is_embedded = engine == "duckdb"
        names = [n for n in given.names or BENCHMARKS if is_embedded or n not in _ON_DUCKDB_ALONE]
        print(f"\nOn {engine}:\n\n{HEADING}")
        with (
            nullcontext() if is_embedded else temporary_postgres() as postgres,
            Setting(given.size, given.seconds, postgres) as setting,
        ):
            failed |= not _run(names, setting)
    sys.exit(failed)


def _run(names: Sequence[str], setting: Setting) -> bool:
    """Whether all could be run."""
    are_run = True
    for name in names:
        try:
            for figure in BENCHMARKS[name](setting):
                print(figure, flush=True)
        except Failed as failure:
            are_run = False
            print(f"{name} failed. {failure}", file=sys.stderr)
    return are_run


if __name__ == "__main__":
    main()
