"""How long a command takes that has no hub to open, against release 0.1.0."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from benchmarks import releases
from benchmarks.figures import ROUNDS, Failed, Figure, medians
from benchmarks.servers import Data, hub_in
from benchmarks.setting import Setting

_COMMANDS = {
    "`refhub --help`": ["--help"],
    "`refhub query`, through a server": ["query", "{ me { name } }"],
    "`refhub status`, through a server": ["status"],
}


def _seconds(arguments: Sequence[str], data: Path, **environment: str) -> float:
    inherited = {name: v for name, v in os.environ.items() if not name.startswith("REFHUB_")}
    command = [str(Path(sys.executable).with_name("refhub")), "--data", str(data), *arguments]
    start = time.perf_counter()
    done = subprocess.run(command, env=inherited | environment, capture_output=True)
    if done.returncode:
        raise Failed(f"{command} failed: {done.stderr.decode()}")
    return time.perf_counter() - start


def commands(setting: Setting) -> Iterator[Figure]:
    old, data = releases.unpack(releases.FIRST, setting.new_folder()), setting.new_folder()
    with hub_in(Data(data)):
        for work, arguments in _COMMANDS.items():
            run = partial(_seconds, arguments, data)
            now, then = medians(2 * ROUNDS, run, partial(run, PYTHONPATH=str(old)))
            yield Figure(work, now, "s", ("0.1.0", then), at_most=0.333)
