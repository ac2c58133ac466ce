"""The log: a JSON object on each line of standard error."""

import json
import logging
from contextvars import ContextVar
from datetime import UTC, datetime

from hub.access.rules.secrets import without_secrets

# Tasks and threads started for a request inherit it.
request_id: ContextVar[str | None] = ContextVar("request_id", default=None)
requests = logging.getLogger("refhub.requests")


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(),
            "level": record.levelname,
            "logger": record.name,
            "message": record.getMessage().strip(),
            "requestId": request_id.get(),
            **getattr(record, "details", {}),
            "exception": self.formatException(record.exc_info) if record.exc_info else None,
        }
        given = {name: value for name, value in line.items() if value is not None}
        return without_secrets(json.dumps(given, ensure_ascii=False))


def configure_logging() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(JsonFormatter())
    logging.basicConfig(handlers=[handler])
    logging.captureWarnings(True)
    requests.setLevel(logging.INFO)
