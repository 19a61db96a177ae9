from __future__ import annotations

import logging

from ._logger import Logger

_OF_EVERY_RECORD = {*vars(logging.makeLogRecord({})), "message", "asctime"}


class Handler(logging.Handler):
    """Makes an event of each record, named by its `event` or else by its logger, with `msg` and its `extra` fields."""

    def __init__(self, log: Logger, level: int | str = logging.NOTSET) -> None:
        super().__init__(level)
        self._log = log

    def handle(self, record: logging.LogRecord) -> bool:
        """Without the usual lock, which the logger's own thread may want for `on_error`."""
        passed = self.filter(record)
        if passed:
            self.emit(passed if isinstance(passed, logging.LogRecord) else record)
        return bool(passed)

    def emit(self, record: logging.LogRecord) -> None:
        try:
            extra = {str(name): value for name, value in vars(record).items() if name not in _OF_EVERY_RECORD}
            name = extra.pop("event", record.name)
            self._log._write(min(5, max(0, record.levelno // 10)), name, {"msg": self.format(record), **extra})
        except Exception:
            self.handleError(record)
