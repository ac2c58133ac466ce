"""Runs benchmarks by name, and prints a Markdown table."""

import argparse
import resource
import signal
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from benchmarks import (
    auctions,
    board,
    bonds,
    bulk,
    commands,
    crowd,
    history,
    posting,
    reads,
    scale,
    workers,
)
from benchmarks.figures import HEADING, Failed
from benchmarks.postgres import temporary_postgres
from benchmarks.setting import Setting

BENCHMARKS = {
    "lookup": reads.lookup,
    "page": reads.page,
    "resolve": reads.resolve,
    "search": reads.search,
    "as-of": reads.as_of,
    "workers": workers.workers,
    "ceiling": workers.ceiling,
    "bonds": bonds.bonds,
    "terminals": board.terminals,
    "crowd": crowd.crowd,
    "posting": posting.posting,
    "report": bulk.report,
    "streaming": bulk.streaming,
    "busy": bulk.busy,
    "last-second": auctions.last_second,
    "large": scale.large,
    "old": scale.old,
    "history": history.history,
    "commands": commands.commands,
}
ENGINES = ("duckdb", "postgresql")
# The rest run on both. These are about no database, or about what only one engine has.
_ONLY_ON = {"workers": "postgresql", "bonds": "duckdb", "history": "duckdb", "commands": "duckdb"}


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
    failed: list[str] = []
    for engine in [given.engine] if given.engine else ENGINES:
        names = [n for n in given.names or BENCHMARKS if _ONLY_ON.get(n, engine) == engine]
        if not names:
            continue
        print(f"\nOn {engine}:\n\n{HEADING}", flush=True)
        with (
            _reported(f"All on {engine}", failed),
            nullcontext() if engine == "duckdb" else temporary_postgres() as postgres,
            Setting(given.size, given.seconds, postgres) as setting,
        ):
            for name in names:
                with _reported(f"{name} on {engine}", failed):
                    for figure in BENCHMARKS[name](setting):
                        print(figure, flush=True)
    sys.exit(f"Failed: {', '.join(failed)}." if failed else 0)


@contextmanager
def _reported(name: str, failed: list[str]) -> Iterator[None]:
    """Says how long the block took. If it fails, says why, adds it to `failed`, and goes on."""
    start = time.perf_counter()
    try:
        yield
    except Exception as error:
        failed.append(name)
        cause = error if isinstance(error, Failed) else traceback.format_exc()
        print(f"{name} failed. {cause}", file=sys.stderr)
    print(f"{name} took {time.perf_counter() - start:,.0f} s.", file=sys.stderr)


if __name__ == "__main__":
    main()
