"""What corporate actions add to a hub. The master is also given `follow_revision`."""

from hub.actions.commands.following import EARLIER_CHANGES_JOB
from hub.actions.commands.reversals import TakeBackActions
from hub.reference.tables import Decision
from hub.store.declaring import Area


def area() -> Area:
    return Area(jobs=[EARLIER_CHANGES_JOB], consequences=[(Decision, TakeBackActions)])
