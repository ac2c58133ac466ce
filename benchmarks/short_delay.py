"""`refhub`, with the public's prices a second late. No setting allows less than 15 minutes."""

from typing import Any
from unittest.mock import patch

from hub.app.cli.main import main
from hub.board.state.delay import DelayedBoard

_DELAY_MINUTES = 1 / 60


def _board(_: int, *others: Any) -> DelayedBoard:
    return DelayedBoard(_DELAY_MINUTES, *others)  # type: ignore[arg-type]


if __name__ == "__main__":
    with patch("hub.board.area.DelayedBoard", _board):
        main()
