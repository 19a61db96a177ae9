"""One window of one activity, as the NAME.summary event of docs/logs.md. Times are microseconds."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from math import fsum

from ._wire import FLOAT64, INT32, INT64, STRING, Value

Ended = tuple[int, int, "float | None"]


class _Moments:
    def __init__(self) -> None:
        self.count = 0
        self.sum = self.min = self.max = self.squares = 0.0

    def add(self, figures: Sequence[float]) -> None:
        if not figures:
            return
        count, total, least, most = len(figures), fsum(figures), min(figures), max(figures)
        mean = total / count
        self.squares += sum([(figure - mean) ** 2 for figure in figures])
        if self.count:
            self.squares += (mean - self.sum / self.count) ** 2 * count * self.count / (count + self.count)
            least, most = min(least, self.min), max(most, self.max)
        self.count, self.sum, self.min, self.max = self.count + count, self.sum + total, least, most


class Summary:
    def __init__(self) -> None:
        self.errors = self.unfinished = self.open = 0
        self._duration, self._value = _Moments(), _Moments()
        self._sketch: Counter[int] = Counter()
        self._ratio_count = self._ratio_duration = self._busy = self._last_end = 0
        self._ratio_sum = self._ratio_value = 0.0
        self._first_start = self._open_since = 2**62

    def add(self, spans: Sequence[Ended], window_began: int) -> None:
        """In bulk, which lets the loops run in C."""
        starts, ends, values = zip(*spans)
        durations = [end - start for start, end, _ in spans]
        self._duration.add(durations)
        self._value.add([value for value in values if value is not None])
        for duration, count in Counter(durations).items():
            shift = max(0, duration.bit_length() - 7)
            self._sketch[min(64 * shift + (duration >> shift), 3071)] += count
        first = min(starts)
        self._first_start, self._last_end = min(self._first_start, first), max(self._last_end, *ends)
        if first >= window_began:
            self._busy += sum(durations)
        else:
            self._busy += sum([max(0, end - max(start, window_began)) for start, end, _ in spans])
        timed = [(value, duration) for value, duration in zip(values, durations) if duration and value is not None]
        self._ratio_count += len(timed)
        self._ratio_sum += sum([value * 1e6 / duration for value, duration in timed])
        self._ratio_value += sum([value for value, _ in timed])
        self._ratio_duration += sum([duration for _, duration in timed])

    def add_open(self, start: int, window_began: int, now: int) -> None:
        self.open += 1
        self._open_since = min(self._open_since, start)
        self._busy += max(0, now - max(start, window_began))

    def sketch_text(self) -> str:
        sketch = self._sketch
        return ",".join(f"{sketch[at]}" if at - 1 in sketch else f"{at}:{sketch[at]}" for at in sorted(sketch))

    def fields(self, stamp: int, offset: int) -> list[tuple[str, int, Value]]:
        """`offset` turns its times into the wall clock's, which `stamp` is in."""
        duration, value = self._duration, self._value
        return [
            ("count", INT64, duration.count),
            ("errors", INT64, self.errors),
            ("unfinished", INT32, self.unfinished),
            ("duration.min", FLOAT64, duration.min / 1e6),
            ("duration.max", FLOAT64, duration.max / 1e6),
            ("duration.sum", FLOAT64, duration.sum / 1e6),
            ("duration.squares", FLOAT64, duration.squares / 1e12),
            ("duration.sketch", STRING, self.sketch_text()),
            ("value.count", INT64, value.count),
            ("value.min", FLOAT64, value.min),
            ("value.max", FLOAT64, value.max),
            ("value.sum", FLOAT64, value.sum),
            ("value.squares", FLOAT64, value.squares),
            ("ratio.count", INT64, self._ratio_count),
            ("ratio.sum", FLOAT64, self._ratio_sum),
            ("ratio.value", FLOAT64, self._ratio_value),
            ("ratio.duration", FLOAT64, self._ratio_duration / 1e6),
            ("first.start", INT64, self._first_start + offset if duration.count else 0),
            ("last.end", INT64, self._last_end + offset if duration.count else 0),
            ("busy", FLOAT64, self._busy / 1e6),
            ("open", INT32, self.open),
            ("open.seconds", FLOAT64, max(0, stamp - offset - self._open_since) / 1e6),
        ]
