"""The `refhub` command, as real processes."""

import os
import re
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from tempfile import NamedTemporaryFile

from tests.support.forking import Forked

REFHUB = str(Path(sys.executable).with_name("refhub"))


class Command:
    def __init__(self, folder, **environment):
        self.folder = folder
        self.environment = os.environ | environment

    def start(self, *arguments, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
        return subprocess.Popen(
            [REFHUB, *map(str, arguments)],
            cwd=self.folder,
            env=self.environment,
            text=True,
            **options,
        )

    def fork(self, *arguments, out, err):
        return Forked(arguments, self.folder, self.environment, out.name, err.name)

    def run(self, *arguments):
        """Its status, and what it printed on each stream."""
        with NamedTemporaryFile("r") as out, NamedTemporaryFile("r") as err:
            return self.fork(*arguments, out=out, err=err).wait(120), out.read(), err.read()

    def __call__(self, *arguments, status=0):
        """What it printed, on both streams."""
        ended, self.out, err = self.run(*arguments)
        assert (ended, "Traceback" in err) == (status, False), self.out + err
        return self.out + err

    @contextmanager
    def serving(self, command="serve", until="/graphql"):
        """Yields the process, with its `url` and what it `printed` on starting."""
        process = self.start(command, "--port", 0, stderr=subprocess.STDOUT)
        try:
            process.printed = ""
            while until not in process.printed:
                line = process.stdout.readline()
                assert line, process.printed
                process.printed += line
            process.url = re.search(r"http://[\d.]+:\d+", process.printed)[0]
            yield process
        finally:
            process.terminate()
            process.communicate(timeout=60)


class InstalledCommand(Command):
    """Starts a new interpreter each time: for what depends on its start, or on what it imports."""

    def run(self, *arguments):
        process = self.start(*arguments)
        out, err = process.communicate(timeout=120)
        return process.returncode, out, err
