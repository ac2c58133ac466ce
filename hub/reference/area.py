"""What the security master adds to a hub."""

from collections.abc import Sequence

from hub.reference.commands.fill_rules import FILL_JOB
from hub.reference.commands.upgrade import UPGRADE_JOB
from hub.reference.state.dismissals import Dismissals
from hub.reference.state.fill_rules import FillRules
from hub.reference.state.master import Follower, Master
from hub.reference.state.suggestions import Suggestions
from hub.store.declaring import Area


def area(home_venue: str, followers: Sequence[Follower]) -> Area:
    return Area(
        projections=[Master(home_venue, followers), FillRules(), Suggestions(), Dismissals()],
        jobs=[UPGRADE_JOB, FILL_JOB],
    )
