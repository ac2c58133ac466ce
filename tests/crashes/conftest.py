from collections import Counter, defaultdict
from pathlib import Path

import pytest

# The checks are in the workloads, and a failure should show what differed.
pytest.register_assert_rewrite(
    *(f"tests.crashes.{path.stem}" for path in Path(__file__).parent.glob("*ing.py"))
)


def pytest_terminal_summary(terminalreporter):
    """Totals come by way of the reports, since what a worker of `-n` prints is lost."""
    passed = (dict(each.user_properties) for each in terminalreporter.stats.get("passed", ()))
    hubs = [each["crashes"] for each in passed if "crashes" in each]
    if not hubs:
        return
    totals = defaultdict(Counter)
    for hub in hubs:
        for name, counts in hub["counts"].items():
            totals[name].update(counts)
    kills = sum(each["kills"] for each in totals.values())
    seconds = sum(hub["seconds"] for hub in hubs)
    terminalreporter.section(f"{kills} kills survived on {hubs[0]['engine']}")
    terminalreporter.line(
        f"seed: {hubs[0]['seed']}; hubs: {len(hubs)}; seconds a kill: {seconds / kills:.1f}"
    )
    for name, counts in totals.items():
        figures = "; ".join(f"{what}: {n}" for what, n in sorted(counts.items()))
        terminalreporter.line(f"{name:<16}{figures}")
