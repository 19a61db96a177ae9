"""gridlog's logger. No call raises or waits for I/O; docs/clients.md is its manual."""

from ._activity import Activity, Span
from ._handler import Handler
from ._logger import Logger

__all__ = ["Activity", "Handler", "Logger", "Span"]
