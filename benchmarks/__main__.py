"""Runs benchmarks by name, and prints a Markdown table."""

import argparse
import resource
import signal
import sys

from benchmarks import board, bulk, commands, history, reads
from benchmarks.figures import HEADING, Failed
from benchmarks.setting import Setting

BENCHMARKS = {
    "lookup": reads.lookup,
    "page": reads.page,
    "resolve": reads.resolve,
    "search": reads.search,
    "as-of": reads.as_of,
    "terminals": board.terminals,
    "posting": board.posting,
    "load": bulk.loading,
    "report": bulk.report,
    "growth": bulk.growth,
    "memory": bulk.memory,
    "busy": bulk.busy,
    "history": history.history,
    "commands": commands.commands,
}


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"all, unless given: {', '.join(BENCHMARKS)}")
    parser.add_argument(
        "--size",
        type=int,
        default=100_000,
        help="securities; terminals are a hundredth of it, and stored quote events 50 times it",
    )
    parser.add_argument("--seconds", type=int, default=3, help="how long one round of a rate is")
    given = parser.parse_args()
    if unknown := [name for name in given.names if name not in BENCHMARKS]:
        parser.error(f"{unknown[0]} is not one of: {', '.join(BENCHMARKS)}")
    if given.size < 1000 or given.seconds < 1:
        parser.error("give a size of at least 1000, and at least 1 second")

    # A thousand sockets need more than the usual 1,024 descriptors. The servers inherit this.
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    # So that the servers are stopped too.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    print(HEADING)
    failed = False
    with Setting(given.size, given.seconds) as setting:
        for name in given.names or BENCHMARKS:
            try:
                for figure in BENCHMARKS[name](setting):
                    print(figure, flush=True)
            except Failed as failure:
                failed = True
                print(f"{name} failed. {failure}", file=sys.stderr)
    sys.exit(failed)


if __name__ == "__main__":
    main()
