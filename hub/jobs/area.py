"""What the record of job runs adds to a hub."""

from hub.jobs.state import Runs
from hub.store.declaring import Area


def area() -> Area:
    return Area(projections=[Runs()])
