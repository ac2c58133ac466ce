import os
import re
import shutil
import subprocess
import sys

import pytest

from tests.support.manual import DOCS, ROOT

STEP = re.compile(
    r"(?:(New file|Append to|Change)\s`(\S+)`:\n\n)?```(?:python|diff)\n(.*?)```", re.DOTALL
)


def patched(text, diff):
    before, after = (
        "".join(line[1:] for line in diff.splitlines(True) if line[0] != other) for other in "+-"
    )
    assert text.count(before) == 1, diff
    return text.replace(before, after)


@pytest.mark.slow
def test_the_recipes_work_as_written(tmp_path):
    for name in ("hub", "schema", "loaders", "feeds", "benchmarks", "tests"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("releases"))
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    tests, file = [], None
    for verb, path, code in STEP.findall((DOCS / "development" / "extending.md").read_text()):
        file = tmp_path / path if path else file
        if verb == "New file":
            file.parent.mkdir(exist_ok=True)
            file.touch(exist_ok=False)
            file.write_text(code)
            tests += [path] * path.startswith("tests/")
        elif verb == "Append to":
            file.write_text(f"{file.read_text()}\n\n{code}")
        else:
            file.write_text(patched(file.read_text(), code))

    def run(*command):
        environment = os.environ | {"PYTHONPATH": str(tmp_path), "REFHUB_TEST_ENGINE": "duckdb"}
        done = subprocess.run(
            [sys.executable, "-m", *command],
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    run("ruff", "check", "--no-cache", "hub", "schema", "loaders", *tests)
    assert "5 passed" in run("pytest", "-q", f"--basetemp={tmp_path / 'run'}", *tests)
