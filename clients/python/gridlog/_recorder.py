"""What a logger and its children share.

The service only appends to two queues. That takes no lock, so it is safe in signal handlers and finalizers too. The
recorder's thread turns them into frames, and the courier's delivers those. Times are monotonic microseconds until they
are written.
"""

from __future__ import annotations

import atexit
import contextlib
import itertools
import os
import sys
import threading
import time
from collections import defaultdict, deque
from functools import lru_cache
from queue import Empty, SimpleQueue
from typing import Any, Callable

from ._courier import Courier
from ._settings import OFF, Complain, Settings, TriggerFile
from ._site import ABANDONED, END, FAILED, Site
from ._summary import Ended, Summary
from ._wire import FRAME_BYTES, FrameWriter, Scope, Shape, Value, type_of

#: From this many in a queue, each call pauses to let the recorder catch up. If it cannot, they are dropped and counted.
_PAUSE_FROM, _DROP_FROM = 5000, 25_000
_MAX_OPEN_SPANS = 131_072
_MAX_SUMMARIES = 1024
_TURN_SECONDS = 0.05

_event_shape = lru_cache(maxsize=4096)(lambda name, level, fields: Shape(name, level, {}, fields))


def now() -> int:
    return time.monotonic_ns() // 1000


class Recorder:
    def __init__(
        self,
        settings: Settings,
        trigger: str | None,
        host: str,
        prog: str,
        root: Scope,
        token: str | None,
        memory_bytes: int,
        complain: Complain,
    ) -> None:
        self.complain, self.root, self._host, self._prog = complain, root, host, prog
        self._token, self._memory_bytes = token, memory_bytes
        self._trigger = TriggerFile(trigger, settings, complain) if trigger else None
        self.settings = (self._trigger and self._trigger.look()) or settings
        self._patience: float | None = None
        #: Those that it had when it was closed, until something that they would have logged is reported.
        self._last_settings: Settings | None = None
        #: Each open span's site, start, and number; one that is only summarized has the number 0.
        self.open: dict[object, tuple[Site, int, int]] = {}
        #: Spans that are to be summarized, and what is to be written.
        self.ended: deque[tuple[Site, int, Ended]] = deque()
        self.tasks: deque[tuple[Callable[..., None], tuple[Any, ...]]] = deque()
        self._begin()
        _recorders.add(self)
        atexit.register(self.close, 1)

    def _begin(self) -> None:
        self._wake: SimpleQueue[None] = SimpleQueue()
        # `next` is the one way to count from many threads with no lock. Reading it counts too.
        self._drops, self._drops_seen = itertools.count(), 0
        self._writer = FrameWriter(self._host, self._send)
        self._courier = Courier(self.settings.to, self._token, self._memory_bytes, self.complain)
        self._summaries: dict[object, tuple[Site, Summary]] = {}
        # From a random start, so that two processes on one host do not take each other's starts.
        self.numbers = itertools.count(int.from_bytes(os.urandom(6), "little") + 1)
        self.lost = self._untold = self._stepped_at = 0
        self._offset = time.time_ns() // 1000 - now()
        self._open_window(now())
        self._introduce()
        self._thread = threading.Thread(target=self._run, name="gridlog", daemon=True)
        self._thread.start()
        # A process of multiprocessing's runs no atexit handlers, and forgets the finalizers that it was forked with.
        if util := sys.modules.get("multiprocessing.util"):

            def close_at_end(recorder: Recorder) -> None:
                util.Finalize(None, recorder.close, (1,), exitpriority=0)

            util.register_after_fork(self, close_at_end)
            if sys.modules["multiprocessing"].parent_process():
                close_at_end(self)

    def after_fork(self) -> None:
        """What was waiting, and what was open, is the parent's to tell of."""
        for held in (self.open, self.ended, self.tasks):
            held.clear()
        self._courier.hang_up()
        self._begin()

    def push(self, task: Callable[..., None], *arguments: object) -> bool:
        """False if it was dropped."""
        if len(self.tasks) >= _PAUSE_FROM and not self._has_room_in(self.tasks):
            return False
        self.tasks.append((task, arguments))
        return True

    def count_drop(self) -> None:
        next(self._drops)

    def _has_room_in(self, queue: deque[Any]) -> bool:
        if len(queue) >= _DROP_FROM:
            self.count_drop()
            return False
        self._wake.put(None)
        time.sleep(0.001)
        return True

    def finish(self, span: object, step: int, value: float | None, error: str | None) -> None:
        end = time.monotonic_ns() // 1000
        opened = self.open.pop(span, None)
        if opened is None:
            return
        site, start, number = opened
        if number:
            self.push(self.write_span, site, step, start, end, number, value, error)
        elif len(self.ended) < _PAUSE_FROM or self._has_room_in(self.ended):
            self.ended.append((site, step, (start, end, value)))

    def write_span(
        self, site: Site, step: int, start: int, at: int, number: int, value: float | None, error: str | None
    ) -> None:
        # If the wall clock was set while it was open, its events' times do not give its duration.
        seconds = (at - start) / 1e6 if start < self._stepped_at and step in (END, FAILED) else None
        site.write_span(self._writer, step, at + self._offset, number, value, error, seconds)

    def write_event(self, scope: Scope, name: str, level: int, at: int, fields: dict[str, Value]) -> None:
        shape = _event_shape(name, level, tuple([(field, type_of(value)) for field, value in fields.items()]))
        self._writer.write(shape, scope, at + self._offset, list(fields.values()))

    def flush(self, seconds: float) -> bool:
        done: list[None] = []
        self.tasks.extend([(self._close_window, ()), (self._courier.hurry, ()), (done.append, (None,))])
        self._wake.put(None)
        give_up_at = time.monotonic() + seconds
        while not (done and self._courier.is_idle) and time.monotonic() < give_up_at and self._thread.is_alive():
            time.sleep(0.005)
        return self._courier.is_idle and (bool(done) or not self._thread.is_alive())

    def close(self, patience: float) -> None:
        if self._patience is None:
            self._last_settings, self._patience = self.settings, patience
        self.settings = self.settings.switched_off()
        self._wake.put(None)
        # From `on_error`, it cannot wait for itself.
        if threading.current_thread() not in (self._thread, self._courier.thread):
            self._thread.join()
            _recorders.discard(self)
            atexit.unregister(self.close)

    def complain_if_closed(self, name: str, level: int) -> None:
        if (last := self._last_settings) and last.mode_for(name, level) != OFF:
            self._last_settings = None
            self.complain(f"{name} came after the logger was closed; it and all that follows is left out")

    def _drain(self) -> None:
        self._add_up()
        for _ in range(len(self.tasks)):
            task, arguments = self.tasks.popleft()
            try:
                task(*arguments)
            except Exception as error:
                self.lost += 1
                self.complain(f"an event could not be written: {error!r}")

    def _abandon(self, spans: list[object]) -> None:
        for count, span in enumerate(spans):
            self.finish(span, ABANDONED, None, None)
            if count % 1000 == 0:
                self._drain()
        self._drain()

    def _summary_of(self, site: Site) -> Summary:
        return (self._summaries.get(site.key) or self._summaries.setdefault(site.key, (site, Summary())))[1]

    def _add_up(self) -> None:
        by_site: defaultdict[Site, list[Ended]] = defaultdict(list)
        for _ in range(len(self.ended)):
            site, step, span = self.ended.popleft()
            if step == ABANDONED:
                self._summary_of(site).unfinished += 1
                continue
            by_site[site].append(span)
            if step == FAILED:
                self._summary_of(site).errors += 1
        for site, spans in by_site.items():
            self._summary_of(site).add(spans, self._window_began)
        if len(self._summaries) > _MAX_SUMMARIES:
            self._write_summaries(now())

    def _write_summaries(self, at: int) -> None:
        summaries, self._summaries = self._summaries, {}
        stamp = min(at + self._offset, self._window_end - 1)
        for site, summary in summaries.values():
            site.write_summary(self._writer, summary, self._window, stamp, self._offset)

    def _open_window(self, at: int) -> None:
        self._window, self._window_began = self.settings.window, at
        self._window_end = ((at + self._offset) // self._window + 1) * self._window

    def _close_window(self) -> None:
        """Summaries are deltas, so it may be done at any time."""
        self._add_up()
        at = now()
        for site, start, number in self.open.copy().values():
            if not number:
                self._summary_of(site).add_open(start, self._window_began, at)
        self._write_summaries(at)
        offset = time.time_ns() // 1000 - now()
        if abs(offset - self._offset) > 50_000 and abs(time.time_ns() // 1000 - now() - offset) < 1000:
            self._offset, self._stepped_at = offset, at
        self._open_window(at)
        self._hand_on()

    def _hand_on(self) -> None:
        self._writer.flush()
        drops = next(self._drops)
        self._lose(drops - self._drops_seen)
        self._drops_seen = drops + 1
        if self._untold and self._courier.has_room(FRAME_BYTES):
            events, self._untold = self._untold, 0
            self.write_event(self.root, "gridlog.lost", 3, now(), {"events": events})
            self._writer.flush()

    def _send(self, payload: bytes, events: int) -> None:
        if not self._courier.add(payload, events):
            self._lose(events)

    def _lose(self, events: int) -> None:
        if events and not self._untold:
            self.complain("events are being dropped, since too many are waiting")
        self.lost, self._untold = self.lost + events, self._untold + events

    def _look_around(self) -> None:
        if self._trigger and (settings := self._trigger.look()):
            self._drain()
            self._close_window()
            self._courier.redirect(settings.to)
            self.settings = settings
            self._open_window(self._window_began)
        if len(self.open) > _MAX_OPEN_SPANS:
            self.complain(f"over {_MAX_OPEN_SPANS} spans are open at once; the oldest are counted as unfinished")
            self._abandon(list(self.open.copy())[: -_MAX_OPEN_SPANS * 7 // 8])
        self._hand_on()
        self._introduce()

    def _introduce(self) -> None:
        who = {"host": self._host, "prog": self._prog, "pid": os.getpid(), "switchable": False}
        self._courier.introduce({**who, "lost": self.lost, "settings": self.settings.report()})

    def _run(self) -> None:
        courier, look_at = self._courier, now() + 1_000_000
        while self._patience is None:
            with contextlib.suppress(Empty):
                self._wake.get(timeout=max(0, min(_TURN_SECONDS, (self._window_end - self._offset - now()) / 1e6)))
            self._drain()
            if now() + self._offset >= self._window_end:
                self._close_window()
            if now() >= look_at:
                self._look_around()
                look_at = now() + 1_000_000

        self.settings = self.settings.switched_off()
        self._abandon(list(self.open.copy()))
        self._close_window()
        courier.hurry()
        while (not courier.is_idle or self._untold) and time.monotonic() - courier.progress_at < self._patience:
            time.sleep(0.005)
            self._hand_on()
        if left := courier.stop():
            self.lost += left
            self.complain(f"{left} events could not be delivered to {courier.where}")


_recorders: set[Recorder] = set()


def _after_fork() -> None:
    for recorder in list(_recorders):
        recorder.after_fork()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
