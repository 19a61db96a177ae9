"""Delivers frames. Each is kept until it is written or acknowledged, and sent again on each new connection."""

from __future__ import annotations

import json
import os
import random
import selectors
import socket
import threading
import time
from collections import deque

from ._settings import Complain, describe
from ._wire import ACK, EVENTS, HEADER, HELLO, MARK, REFUSAL, TOKEN, seal

_TURN_SECONDS = 0.02
_CONNECT_SECONDS = 3
_SILENT_SECONDS = 30
_MAX_ANSWER_BYTES = 4096
# Not blocking, or a named pipe that nobody reads would hold everything up.
_APPEND = os.O_WRONLY | os.O_APPEND | os.O_CREAT | getattr(os, "O_NONBLOCK", 0) | getattr(os, "O_BINARY", 0)
_NO_SIGNAL = getattr(socket, "MSG_NOSIGNAL", 0)
# Not epoll, whose state a fork would share.
_Selector = getattr(selectors, "PollSelector", selectors.SelectSelector)


class Courier:
    """It has a thread of its own, since connecting may take seconds. One other thread may give it frames."""

    def __init__(self, to: tuple[str, int] | str, token: str | None, memory_bytes: int, complain: Complain) -> None:
        self.to, self._token, self._memory_bytes, self._complain = to, token, memory_bytes, complain
        self.progress_at = time.monotonic()
        self._stream = os.urandom(16)
        # Each total has one writer.
        self._events_added = self._events_delivered = 0
        self._sequence = self._bytes_added = self._bytes_delivered = 0
        #: Frames, each with its sequence number and its count of events.
        self._unsent: deque[tuple[bytes, int, int]] = deque()
        self._sent: dict[int, tuple[bytes, int, int]] = {}
        self._socket: socket.socket | None = None
        self._offset = self._failures = 0
        self._retry_at = 0.0
        self._answer = b""
        #: The latest hello, the one that this connection was given, and what is still to be sent of that.
        self._hello = self._hello_told = self._hello_left = b""
        self._next_to, self._is_stopped = to, False
        self.thread = threading.Thread(target=self._run, name="gridlog courier", daemon=True)
        self.thread.start()

    @property
    def where(self) -> str:
        return describe(self.to)

    @property
    def is_idle(self) -> bool:
        return self._bytes_added == self._bytes_delivered

    def has_room(self, size: int) -> bool:
        return self._bytes_added - self._bytes_delivered + size <= self._memory_bytes

    def add(self, payload: bytes, events: int) -> bool:
        """A frame that is dropped keeps its number, so that the collector sees the gap."""
        sequence, self._sequence = self._sequence, self._sequence + 1
        if not self.has_room(len(payload)):
            return False
        if self.is_idle:
            self.progress_at = time.monotonic()
        self._events_added += events
        self._bytes_added += HEADER.size + len(payload)
        self._unsent.append((seal(payload, EVENTS, self._stream, sequence), sequence, events))
        return True

    def introduce(self, hello: dict[str, object]) -> None:
        self._hello = seal(json.dumps(hello).encode(), HELLO, self._stream, 0)

    def redirect(self, to: tuple[str, int] | str) -> None:
        """It waits a moment, since what was logged for a file belongs in that file."""
        self._next_to, give_up_at = to, time.monotonic() + 0.2
        while self.to != to and time.monotonic() < give_up_at:
            time.sleep(0.005)

    def hurry(self) -> None:
        """Tries again at once."""
        self._retry_at = self.progress_at = time.monotonic()

    def stop(self) -> int:
        """Returns how many events it still had."""
        self._is_stopped = True
        self.thread.join(0.1)
        return self._events_added - self._events_delivered

    def _run(self) -> None:
        while not self._is_stopped:
            to = self._next_to
            self._deliver(_TURN_SECONDS if to == self.to else 0)
            if to != self.to:
                self.hang_up()
                self.to, self._failures, self._retry_at = to, 0, 0.0
        self.hang_up()

    def _deliver(self, seconds: float) -> None:
        """Does what can be done, and waits up to that long for more."""
        try:
            if self._socket:
                return self._exchange(self._socket, seconds)
            if time.monotonic() >= self._retry_at:
                if not isinstance(self.to, str):
                    return self._dial(self.to)
                self._append(self.to)
        except BlockingIOError:
            pass
        except (OSError, ValueError) as error:
            if self._failures == 0:
                cause = getattr(error, "strerror", None) or error
                self._complain(f"cannot deliver to {self.where}: {cause}; will keep trying")
            self._failures += 1
            self._retry_at = time.monotonic() + min(
                0.05 * 2 ** min(self._failures, 6), 2
            ) * random.SystemRandom().uniform(0.5, 1)
            if self._socket:
                self.hang_up()
        time.sleep(seconds)

    def hang_up(self) -> None:
        if self._socket:
            self._socket.close()
        self._unsent.extendleft(reversed(self._sent.values()))
        self._socket, self._sent, self._offset, self._answer = None, {}, 0, b""
        self._hello_told = self._hello_left = b""

    def _advance(self, size: int) -> None:
        self._offset += size
        if self._offset == len(self._unsent[0][0]):
            self._offset, parcel = 0, self._unsent.popleft()
            self._sent[parcel[1]] = parcel

    def _delivered(self, sequence: int) -> None:
        if parcel := self._sent.pop(sequence, None):
            self._events_delivered += parcel[2]
            self._bytes_delivered += len(parcel[0])
            self.progress_at, self._failures = time.monotonic(), 0

    def _append(self, path: str) -> None:
        if not self._unsent:
            return
        # Opened anew each time, so that it can be rotated.
        file = os.open(path, _APPEND, 0o666)
        try:
            for _ in range(len(self._unsent)):
                frame, sequence, _ = self._unsent[0]
                self._advance(os.write(file, frame[self._offset :]))
                self._delivered(sequence)
        finally:
            os.close(file)

    def _dial(self, address: tuple[str, int]) -> None:
        self._socket = socket.create_connection(address, _CONNECT_SECONDS)
        self._retry_at = time.monotonic()
        if self._token:
            self._socket.sendall(seal(json.dumps({"token": self._token}).encode(), TOKEN, bytes(16), 0))
        self._socket.setblocking(False)

    def _exchange(self, connection: socket.socket, seconds: float) -> None:
        if self._hello != self._hello_told and not self._offset and not self._hello_left:
            self._hello_told = self._hello_left = self._hello
        with _Selector() as selector:
            has_more = self._unsent or self._hello_left
            selector.register(connection, selectors.EVENT_READ | (selectors.EVENT_WRITE if has_more else 0))
            ready = sum(events for _, events in selector.select(seconds))
        if ready & selectors.EVENT_READ:
            self._take_answers(connection.recv(65536))
        if not self.is_idle and time.monotonic() - max(self.progress_at, self._retry_at) > _SILENT_SECONDS:
            raise OSError("no answer")
        if not ready & selectors.EVENT_WRITE:
            return
        while self._hello_left:
            self._hello_left = self._hello_left[connection.send(self._hello_left, _NO_SIGNAL) :]
        for _ in range(len(self._unsent)):
            self._advance(connection.send(self._unsent[0][0][self._offset :], _NO_SIGNAL))

    def _take_answers(self, data: bytes) -> None:
        if not data:
            raise OSError("it closed the connection")
        self._answer += data
        while len(self._answer) >= HEADER.size:
            mark, _, _, kind, _, length, stream, sequence = HEADER.unpack_from(self._answer)
            end = HEADER.size + length
            if mark != MARK or length > _MAX_ANSWER_BYTES:
                raise OSError("what answers there is not a gridlog collector")
            if len(self._answer) < end:
                return
            if kind == REFUSAL:
                raise OSError(f"it refused: {self._answer[HEADER.size : end].decode(errors='replace')}")
            if kind == ACK and stream == self._stream:
                self._delivered(sequence)
            self._answer = self._answer[end:]
