"""Users' applications in memory."""

from hub.board.tables import BoardApplication
from hub.store.latest_rows import LatestRows


class Applications(LatestRows[BoardApplication]):
    model, noun = BoardApplication, "application"
