"""An earlier release, from the repository's history, to measure beside this one."""

import compileall
import io
import subprocess
import tarfile
from pathlib import Path

from benchmarks.figures import Failed

FIRST = "f75f6eb"
_ROOT = Path(__file__).parent.parent
_PACKAGES = ("hub", "schema", "loaders", "feeds")


def unpack(commit: str, folder: Path) -> Path:
    """With the folder as PYTHONPATH, `refhub` runs that commit on today's dependencies."""
    archiving = subprocess.run(
        ["git", "archive", commit, *_PACKAGES], cwd=_ROOT, capture_output=True
    )
    if archiving.returncode:
        raise Failed(f"It needs a clone that has commit {commit}. {archiving.stderr.decode()}")
    with tarfile.open(fileobj=io.BytesIO(archiving.stdout)) as archive:
        archive.extractall(folder, filter="data")
    # Both as an install would leave them.
    for root in (folder, _ROOT):
        for package in _PACKAGES:
            compileall.compile_dir(root / package, quiet=1)
    return folder
