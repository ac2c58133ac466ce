"""Client programs, as real processes."""

import os
import subprocess
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"
needs_npm = pytest.mark.skipif(
    not (EXAMPLES / "node_modules").exists(), reason="`make clients` installs npm's clients"
)


def environment(api):
    return os.environ | {"REFHUB_URL": api.running.url, "REFHUB_KEY": api.key, "no_proxy": "*"}


def run(api, *command, status=0, **options):
    done = subprocess.run(
        command, env=environment(api), capture_output=True, text=True, timeout=60, **options
    )
    assert done.returncode == status, done.stderr
    return done.stderr if status else done.stdout
