from __future__ import annotations

import contextlib
import copy
import os
import socket
import sys
import threading
from collections.abc import Mapping
from typing import Callable, Literal

from ._activity import Activity
from ._recorder import Recorder, now
from ._settings import OFF, Complain, Settings, describe
from ._site import Site
from ._wire import FRAME_BYTES, LEVELS, MAX_SCOPE_BYTES, Scope, plain, text_of

Level = Literal["trace", "debug", "info", "warn", "error", "fatal"]

_MAX_FIELDS, _MAX_CONSTANTS = 256, 50


def _complainer(on_error: Callable[[str], object] | None) -> Complain:
    state = threading.local()

    def complain(message: str) -> None:
        # `on_error` may itself log, through a Handler, and so come back here.
        if getattr(state, "is_complaining", False):
            return
        state.is_complaining = True
        message = "".join(char if char.isprintable() else "?" for char in message)
        with contextlib.suppress(Exception):
            on_error(message) if on_error else print(f"gridlog: {message}", file=sys.stderr)
        state.is_complaining = False

    return complain


class Logger:
    """A wrong option is reported to `on_error`, or on standard error, and its default is used."""

    def __init__(
        self,
        to: str | os.PathLike[str] | None = None,
        *,
        mode: Literal["off", "summary", "full"] | None = None,
        level: Level | None = None,
        window: str | None = None,
        trigger: str | os.PathLike[str] | None = None,
        token: str | None = None,
        prog: str | None = None,
        host: str | None = None,
        memory_bytes: int = 32 * 2**20,
        on_error: Callable[[str], object] | None = None,
    ) -> None:
        complain, settings, env = _complainer(on_error), Settings(), os.environ
        given = [("to", env.get("GRIDLOG_TO")), ("mode", env.get("GRIDLOG_MODE"))]
        wrong: list[tuple[str, str]] = []
        for key, value in [*given, ("to", to), ("mode", mode), ("level", level), ("window", window)]:
            try:
                settings = settings.set(key, value) if value else settings
            except ValueError as error:
                wrong.append((key, f"{error}; it is ignored"))
        for key, message in wrong:
            complain(f"{message}, and {describe(settings.to)} is used" if key == "to" else message)
        if not isinstance(memory_bytes, int) or memory_bytes < 2 * FRAME_BYTES:
            memory_bytes = 2 * FRAME_BYTES
            complain(f"memory_bytes must be a whole number of at least {memory_bytes}, which is used")
        script = os.path.splitext(os.path.basename(sys.argv[0] if sys.argv else ""))[0] or "python"
        prog = text_of(prog or script)
        self._scope = Scope({"prog": prog})
        self._is_root = True
        self._recorder = Recorder(
            settings,
            text_of(trigger or env.get("GRIDLOG_TRIGGER", "")),
            text_of(host or socket.gethostname()),
            prog,
            self._scope,
            text_of(token or env.get("GRIDLOG_TOKEN", "")).strip(),
            memory_bytes,
            complain,
        )

    def child(self, /, **fields: object) -> Logger:
        """A logger that adds these fields. Make one for each transfer, with its `guid`; it needs no closing."""
        child, scope = copy.copy(self), Scope(plain(fields, _MAX_CONSTANTS), self._scope)
        child._is_root = False
        if len(scope.key) <= MAX_SCOPE_BYTES:
            child._scope = scope
        else:
            self._recorder.complain("a child's fields take over 30 KiB with its parents'; they are left out")
        return child

    def activity(self, name: str, *, value: str = "bytes", unit: str | None = None, level: Level = "info") -> Activity:
        kind = (
            text_of(name) or "unnamed",
            LEVELS.index(level if level in LEVELS else "info"),
            text_of(value),
            unit and text_of(unit),
        )
        return Activity(self._recorder, Site(self._scope, kind))

    def trace(self, name: str, /, **fields: object) -> None:
        self._write(0, name, fields)

    def debug(self, name: str, /, **fields: object) -> None:
        self._write(1, name, fields)

    def info(self, name: str, /, **fields: object) -> None:
        self._write(2, name, fields)

    def warn(self, name: str, /, **fields: object) -> None:
        self._write(3, name, fields)

    def error(self, name: str, /, **fields: object) -> None:
        self._write(4, name, fields)

    def fatal(self, name: str, /, **fields: object) -> None:
        self._write(5, name, fields)

    def flush(self, timeout: float = 5) -> bool:
        """Waits until all that has been logged is written or acknowledged. False if the time ran out."""
        return self._recorder.flush(timeout)

    def close(self) -> int:
        """Gives up after 5 s without progress. Returns how many events were lost in all. A child closes nothing."""
        if self._is_root:
            self._recorder.close(5)
        return self._recorder.lost

    def __enter__(self) -> Logger:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _write(self, level: int, name: str, fields: Mapping[str, object]) -> None:
        recorder, name = self._recorder, text_of(name) or "unnamed"
        if recorder.settings.mode_for(name, level) != OFF:
            recorder.push(recorder.write_event, self._scope, name, level, now(), plain(fields, _MAX_FIELDS))
        else:
            recorder.complain_if_closed(name, level)
