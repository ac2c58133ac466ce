"""Runs `refhub` in a process forked from one that has only imported it.

Importing is most of a start. The parent never opens a hub, so a child inherits modules and no data.
"""

import multiprocessing
import os
import signal
import subprocess
import sys
import time

_FORKING = multiprocessing.get_context("forkserver")
_FORKING.set_forkserver_preload(
    [
        *("hub.app.cli.main", "hub.app.serving.running"),
        # What it imports only on first use.
        *("alembic.command", "duckdb_sqlalchemy", "filelock", "httpcore", "psycopg", "uvloop"),
    ]
)


class Forked:
    """As much of `subprocess.Popen` as the tests use. Its output goes to the files named."""

    def __init__(self, arguments, folder, environment, out, err):
        self._process = _FORKING.Process(
            target=_run, args=(list(map(str, arguments)), folder, dict(environment), out, err)
        )
        self._process.start()
        self.pid = self._process.pid

    def poll(self):
        return self._process.exitcode

    def send_signal(self, number):
        if self.poll() is None:
            os.kill(self.pid, number)

    def wait(self, seconds):
        self._process.join(seconds)
        if self.poll() is None:
            self._process.kill()
            raise subprocess.TimeoutExpired("refhub", seconds)
        return self.poll()


def _run(arguments, folder, environment, out, err):
    from hub.app.cli.main import main

    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    time.tzset()
    # A run in the background would otherwise pass on that it ignores Ctrl-C.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    for descriptor, path in ((1, out), (2, err)):
        os.dup2(os.open(path, os.O_WRONLY | os.O_APPEND), descriptor)
    sys.argv = ["refhub", *arguments]
    main()
