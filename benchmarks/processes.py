"""What a process and its descendants use."""

from contextlib import suppress

import psutil


def family(process: psutil.Process) -> list[psutil.Process]:
    return [process, *process.children(recursive=True)]


def processor_seconds(process: psutil.Process) -> float:
    """A descendant that has ended is counted in its parent's times."""
    seconds = sum(process.cpu_times()[:4])
    for each in process.children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            seconds += sum(each.cpu_times()[:4])
    return float(seconds)


def resident_kilobytes(process: psutil.Process) -> float:
    return float(sum(each.memory_info().rss for each in family(process)) / 1000)
