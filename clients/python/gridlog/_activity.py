from __future__ import annotations

import functools
import inspect
from collections.abc import AsyncGenerator, Generator
from time import monotonic_ns
from typing import Any, Callable, SupportsFloat, TypeVar, cast, overload

from ._recorder import Recorder
from ._settings import FULL, OFF, Settings
from ._site import ABANDONED, END, FAILED, START, Site
from ._wire import text_of

Function = TypeVar("Function", bound=Callable[..., Any])


def _amount(value: SupportsFloat | None) -> float | None:
    try:
        amount = None if value is None else float(value)
    except Exception:
        return None
    return amount if amount is None or abs(amount) <= 1e100 else None


class Span:
    """Work that has started. Any thread or task may end it, and ending it again does nothing.

    In a `with`, it ends with its `value`, fails with an exception, and is abandoned if it is cancelled or interrupted.
    """

    __slots__ = ("_recorder", "value")
    _recorder: Recorder
    value: SupportsFloat | None

    def end(self, value: SupportsFloat | None = None) -> None:
        self._recorder.finish(self, END, _amount(self.value if value is None else value), None)

    def fail(self, error: object = "failed") -> None:
        self._recorder.finish(self, FAILED, None, text_of(error))

    def abandon(self) -> None:
        """It counts as unfinished, and is not timed."""
        self._recorder.finish(self, ABANDONED, None, None)

    def __enter__(self) -> Span:
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        if error is None:
            self.end()
        elif isinstance(error, Exception):
            self.fail(error)
        else:
            self.abandon()


class Activity:
    """A kind of work to time. `Logger.activity` makes one."""

    def __init__(self, recorder: Recorder, site: Site) -> None:
        self._recorder, self._site = recorder, site
        self._known: tuple[Settings | None, int] = (None, OFF)

    def start(self, value: SupportsFloat | None = None) -> Span:
        recorder, span, (settings, mode) = self._recorder, Span(), self._known
        span._recorder, span.value = recorder, value
        if settings is not recorder.settings:
            settings = recorder.settings
            self._known = (settings, mode := settings.mode_for(*self._site.kind[:2]))
            recorder.complain_if_closed(*self._site.kind[:2])
        if mode == FULL:
            start, number = monotonic_ns() // 1000, next(recorder.numbers)
            if recorder.push(recorder.write_span, self._site, START, start, start, number, None, None):
                recorder.open[span] = (self._site, start, number)
            else:
                recorder.count_drop()
        elif mode != OFF:
            recorder.open[span] = (self._site, monotonic_ns() // 1000, 0)
        return span

    @overload
    def timed(self, function: Function, /) -> Function: ...
    @overload
    def timed(self, /, *, value: Callable[[Any], SupportsFloat]) -> Callable[[Function], Function]: ...
    def timed(
        self, function: Function | None = None, /, *, value: Callable[[Any], SupportsFloat] | None = None
    ) -> Function | Callable[[Function], Function]:
        """Makes a span of each call of a function, coroutine or generator. `value` is given what it returns."""

        def noted(span: Span, result: Any) -> Any:
            try:
                span.value = value(result) if value else None
            except Exception as error:
                self._recorder.complain(f"the value of {self._site.kind[0]} could not be had: {error!r}")
            return result

        def decorate(inner: Function) -> Function:
            def plain(*args: Any, **kwargs: Any) -> Any:
                with self.start() as span:
                    return noted(span, inner(*args, **kwargs))

            async def coroutine(*args: Any, **kwargs: Any) -> Any:
                with self.start() as span:
                    return noted(span, await inner(*args, **kwargs))

            def generator(*args: Any, **kwargs: Any) -> Generator[Any, Any, Any]:
                with self.start() as span:
                    return noted(span, (yield from inner(*args, **kwargs)))

            async def stream(*args: Any, **kwargs: Any) -> AsyncGenerator[Any, Any]:
                with self.start():
                    items = inner(*args, **kwargs)
                    step = items.asend(None)
                    # What `yield from` does, which an async generator cannot say.
                    while True:
                        try:
                            item = await step
                        except StopAsyncIteration:
                            return
                        try:
                            step = items.asend((yield item))
                        except GeneratorExit:
                            await items.aclose()
                            raise
                        except BaseException as error:
                            step = items.athrow(error)

            kinds: list[tuple[Callable[[object], bool], Callable[..., Any]]] = [
                (inspect.iscoroutinefunction, coroutine),
                (inspect.isgeneratorfunction, generator),
                (inspect.isasyncgenfunction, stream),
            ]
            return cast(Function, functools.wraps(inner)(next((one for fits, one in kinds if fits(inner)), plain)))

        return decorate(function) if function else decorate
