"""The manual's shell sessions are typed as they stand, but for the port, and print what it shows."""

import os
import re
import signal
import subprocess
from contextlib import ExitStack
from pathlib import Path

import pytest

from hub.app.serving.server import listen
from tests.support.command import REFHUB, Command
from tests.support.manual import ELIDED, ROOT, blocks, pages_with
from tests.support.waiting import eventually

# A command goes on after a backslash, and on lines indented by four.
STEP = re.compile(r"^\$ (.*(?:\n {4}\S.*)*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)


def shows(shown, printed):
    """Whatever the spacing, so that a page may lay JSON out to be read."""
    parts = "".join(shown.split()).split(ELIDED)
    return re.fullmatch(".*".join(map(re.escape, parts)), "".join(printed.split()))


class Shell:
    def __init__(self, folder, stack):
        path = f"{Path(REFHUB).parent}:{os.environ['PATH']}"
        self.refhub, self._stack = Command(folder, PATH=path, no_proxy="*"), stack

    def _bash(self, line, **streams):
        place = {"cwd": self.refhub.folder, "env": self.refhub.environment}
        return subprocess.Popen(
            ["bash", "-c", line], start_new_session=True, text=True, **place, **streams
        )

    def _output_of(self, line):
        process = self._bash(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        out, err = process.communicate(timeout=120)
        assert process.returncode == 0, err
        return out, err

    def run(self, line):
        if exported := re.match(r"export (\w+)=", line):
            out, err = self._output_of(f'{line}; printf %s "${exported[1]}"')
            self.refhub.environment[exported[1]] = out
            return err
        if line.startswith("refhub "):
            words, _ = self._output_of(f"printf '%s\\0' {line}")
            return self.refhub(*words.split("\0")[1:-1])
        return "".join(self._output_of(line))

    def start(self, line):
        """The file that it prints to."""
        log = self.refhub.folder / f"{line.split()[0]}.log"
        with log.open("w") as file:
            process = self._bash(f"exec {line}", stdout=file, stderr=file)
        self._stack.callback(process.wait, 60)
        self._stack.callback(process.send_signal, signal.SIGTERM)
        return log


@pytest.mark.slow
@pytest.mark.parametrize("page", pages_with("console"), ids=lambda page: page.name)
def test_a_session_prints_what_the_page_shows(page, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    with listen("127.0.0.1", 0) as free:
        port = str(free.getsockname()[1])

    def wait_for(log, shown):
        eventually(lambda: shows(ELIDED + shown + ELIDED, log.read_text()), 60)

    with ExitStack() as stack:
        shell, log = Shell(tmp_path, stack), None
        for block in (each.replace("8000", port) for each in blocks(page, "console")):
            # With no command, it is what the last one left running prints next.
            if not block.startswith("$ "):
                wait_for(log, block)
            for line, shown in STEP.findall(block):
                if line.endswith(" &"):
                    wait_for(log := shell.start(line.removesuffix(" &")), shown)
                else:
                    printed = shell.run(line)
                    assert shows(shown, printed), printed
