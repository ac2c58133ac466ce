from pathlib import Path

import pytest

# The checks are in the workloads, and a failure should show what differed.
pytest.register_assert_rewrite(
    *(f"tests.crashes.{path.stem}" for path in Path(__file__).parent.glob("*ing.py"))
)
