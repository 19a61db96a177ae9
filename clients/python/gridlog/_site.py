"""One activity of one child, and the shapes of its events."""

from __future__ import annotations

from functools import lru_cache

from ._summary import Summary
from ._wire import FLOAT64, INT64, STRING, FrameWriter, Scope, Shape, Value

START, END, FAILED, ABANDONED = range(4)

#: Its name, its level, and the name and unit of its value.
Kind = tuple[str, int, str, "str | None"]


def _value_constants(kind: Kind) -> dict[str, Value]:
    _, _, value, unit = kind
    constants: dict[str, Value] = {} if value == "bytes" else {"gl.value": value}
    if unit is not None and (value, unit) != ("bytes", "B"):
        constants["gl.unit"] = unit
    return constants


@lru_cache(maxsize=4096)
def _span_shape(kind: Kind, step: int, has_value: bool, is_timed: bool, has_size: bool) -> Shape:
    name, level, value, _ = kind
    constants = _value_constants(kind) if has_value else {}
    if has_size and not has_value and step != START:
        # The size that its logger carries is not what it moved.
        constants["gl.value"] = "gl.none"
    if step != START:
        constants.update({"gl.abandoned": 1} if step == ABANDONED else {"status": -1 if step == FAILED else 0})
    fields = [("span.id", INT64), (value, FLOAT64), ("error", STRING), ("gl.duration", FLOAT64)]
    present = [field for field, is_there in zip(fields, [True, has_value, step == FAILED, is_timed]) if is_there]
    return Shape(f"{name}.{'start' if step == START else 'end'}", level, constants, present)


@lru_cache(maxsize=4096)
def _summary_shape(kind: Kind, window: int) -> Shape:
    seconds = window / 1e6 if window % 1_000_000 else window // 1_000_000
    fields = [field[:2] for field in Summary().fields(0, 0)]
    return Shape(f"{kind[0]}.summary", kind[1], {"gl.window": seconds, **_value_constants(kind)}, fields)


class Site:
    def __init__(self, scope: Scope, kind: Kind) -> None:
        self.scope, self.kind = scope, kind
        #: Children with the same fields share one summary.
        self.key = (scope.key, kind)

    def write_span(
        self,
        writer: FrameWriter,
        step: int,
        time: int,
        number: int,
        value: float | None,
        error: str | None,
        seconds: float | None,
    ) -> None:
        shape = _span_shape(self.kind, step, value is not None, seconds is not None, self.scope.has_size)
        writer.write(shape, self.scope, time, [one for one in (number, value, error, seconds) if one is not None])

    def write_summary(self, writer: FrameWriter, summary: Summary, window: int, stamp: int, offset: int) -> None:
        values = [value for _, _, value in summary.fields(stamp, offset)]
        writer.write(_summary_shape(self.kind, window), self.scope, stamp, values)
