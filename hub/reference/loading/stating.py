"""Makes the statements of a load's matched rows."""

from bisect import bisect_right
from collections.abc import Sequence

from hub.reference.commands.draft import Draft
from hub.reference.loading.files import OnProgress
from hub.reference.loading.history import CoveredLoad
from hub.reference.loading.replay import Replay
from hub.reference.vocabulary import Subject


def state_rows(
    draft: Draft, load: CoveredLoad, others: Sequence[CoveredLoad], on_progress: OnProgress
) -> int:
    """It uses the rows up, and gives the number of securities that were made by column.

    `others` are the publisher's loads from this one's date on.
    """
    assert load.rows is not None
    replay = Replay(draft, load.source.publisher, [*others, load], load.as_of)
    newcomers, by_column = draft.newcomers(load.as_of, load.number, on_progress), 0
    # A later list may lack a new security, and so end its listing.
    is_latest = all(each.as_of == load.as_of for each in others)
    for subject, rows in load.rows.items():
        ids = sorted(rows)
        is_plain = is_latest or subject is Subject.ISSUER
        known = bisect_right(ids, len(draft.master.ids(subject))) if is_plain else len(ids)
        for done, subject_id in enumerate(draft.recalled(subject, ids[:known])):
            on_progress("Comparing", done, known)
            replay.run(subject, subject_id)
            del rows[subject_id]
        newcomers.state(subject, {each: rows.pop(each) for each in ids[known:]})
        by_column += len(ids) - known if subject is Subject.SECURITY else 0
    return by_column
