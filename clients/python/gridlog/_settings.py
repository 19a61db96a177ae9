"""What is logged and where to, from the options and from the trigger file of docs/switching.md."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Callable

from ._wire import LEVELS

OFF, SUMMARY, FULL = range(3)
Complain = Callable[[str], None]

_MODES = {"off": OFF, "summary": SUMMARY, "full": FULL, "sampled": SUMMARY}
_UNITS = {"ms": 1e3, "s": 1e6, "m": 6e7, "min": 6e7, "h": 36e8, "d": 864e8}
_SETTING = re.compile(r"""\s*([\w.]+)\s*[=:]\s*(?:"([^"]*)"|'([^']*)'|([^\s"']\S*))""")
_MAX_TRIGGER_BYTES = 64 * 1024


def _destination(text: str) -> tuple[str, int] | str | None:
    address = re.fullmatch(r"tcp://(?:\[(.+)\]|([^:/,]+)):(\d{1,5})", text)
    if address:
        return (address[1] or address[2], int(address[3])) if int(address[3]) < 65536 else None
    return None if re.match(r"-?$|\w+://|[\w.-]+:\d+$", text) else os.path.abspath(text)


def describe(to: tuple[str, int] | str) -> str:
    return to if isinstance(to, str) else "tcp://{}:{}".format(*to)


@dataclass(frozen=True)
class Settings:
    to: tuple[str, int] | str = ("127.0.0.1", 14380)
    window: int = 1_000_000
    #: The mode and the level for each pattern that sets them. The empty one lies beneath all others.
    details: Mapping[str, Mapping[str, int]] = field(default_factory=lambda: {"": {"mode": SUMMARY, "level": 2}})

    def _detail_for(self, name: str) -> dict[str, int]:
        prefixes = [one for one in self.details if one.endswith("*") and name.startswith(one[:-1])]
        detail: dict[str, int] = {}
        for pattern in ["", *sorted(prefixes, key=len), name]:
            detail.update(self.details.get(pattern, {}))
        return detail

    def mode_for(self, name: str, level: int) -> int:
        detail = self._detail_for(name)
        return OFF if level < detail["level"] else detail["mode"]

    def report(self) -> dict[str, object]:
        """As a hello frame gives them."""
        named = {
            pattern: {"mode": list(_MODES)[detail["mode"]], "level": LEVELS[detail["level"]], "sample": 1}
            for pattern, detail in zip(self.details, map(self._detail_for, self.details))
        }
        return {**named.pop(""), "window": self.window / 1e6, "activities": named, "activations": []}

    def switched_off(self) -> Settings:
        return replace(self, details={"": {"mode": OFF, "level": 0}})

    def set(self, key: str, given: object, pattern: str = "") -> Settings:
        """Raises ValueError."""
        text, key = str(given), key.lower()
        if "*" in pattern[:-1]:
            raise ValueError(f"{pattern!r} is not a name, or a prefix that ends in *")
        if key == "sample":
            return self
        if key in ("mode", "level"):
            choices = _MODES if key == "mode" else {name: level for level, name in enumerate(LEVELS)}
            if text.lower() in choices:
                own = {**self.details.get(pattern, {}), key: choices[text.lower()]}
                return replace(self, details={**self.details, pattern: own})
            expected = "off, summary or full" if key == "mode" else ", ".join(LEVELS[:-1]) + " or fatal"
        elif key == "window" and not pattern:
            length = re.fullmatch(r"(\d+(?:\.\d+)?) ?(ms|s|m|min|h|d)", text)
            if length and 1e5 <= (window := float(length[1]) * _UNITS[length[2]]) <= 864e8:
                return replace(self, window=round(window / 1000) * 1000)
            expected = "a length from 100ms to 1d"
        elif key == "to" and not pattern:
            if isinstance(given, (str, os.PathLike)) and (to := _destination(text)):
                return replace(self, to=to)
            expected = "tcp://host:port or a file; for TLS or several collectors, send to a local gridlog agent"
        else:
            expected = "left out; " + (
                "here they are mode and level" if pattern else "the settings are mode, level, window and to"
            )
        raise ValueError(f"{key} is {text[:60]!r}, and must be {expected}")


def _pairs_in(text: str) -> list[tuple[str, str, str, object]]:
    """Each setting's place, pattern, name and value. Raises ValueError, with the place in front."""
    if text.lstrip().startswith("{"):
        try:
            given = json.loads(text)
            parts = [*given.pop("activities", {}).items(), ("", given)]
            return [("", pattern, *pair) for pattern, own in parts for pair in own.items()]
        except (ValueError, AttributeError, RecursionError) as error:
            raise ValueError(f": it is not settings in JSON: {error}") from None
    pairs: list[tuple[str, str, str, object]] = []
    pattern = ""
    for number, line in enumerate(text.splitlines(), 1):
        if section := re.fullmatch(r"\s*\[\s*(.+?)\s*\]\s*(#.*)?", line):
            pattern = section[1]
            continue
        while setting := _SETTING.match(line):
            pairs.append((f":{number}", pattern, setting[1], setting[2] or setting[3] or setting[4] or ""))
            line = line[setting.end() :]
        if line.strip()[:1] not in "#;":
            raise ValueError(f":{number}: this is not a setting such as mode=full")
    return pairs


class TriggerFile:
    def __init__(self, path: str, own: Settings, complain: Complain) -> None:
        self._path, self._own, self._complain = os.path.abspath(path), own, complain
        self._seen: bytes | str = b""

    def look(self) -> Settings | None:
        """None if there is nothing new to follow."""
        content = self._read()
        if content == self._seen:
            return None
        self._seen, settings, place = content, self._own, ""
        try:
            if isinstance(content, str):
                raise ValueError(f": {content}")
            encoding = "utf-16" if content[:1] in (b"\xff", b"\xfe") else "utf-8-sig"
            for where, pattern, key, value in _pairs_in(content.decode(encoding, "replace")):
                place = f"{where}: "
                settings = settings.set(key, value, pattern)
        except ValueError as error:
            self._complain(f"{self._path}{place}{error}; the last good settings stay")
            return None
        return settings

    def _read(self) -> bytes | str:
        """Text is why it cannot be read."""
        try:
            if not os.path.isfile(self._path):
                return "it is not a file" if os.path.exists(self._path) else b""
            with open(self._path, "rb") as file:
                content = file.read(_MAX_TRIGGER_BYTES + 1)
        except OSError as error:
            return error.strerror or str(error)
        return content if len(content) <= _MAX_TRIGGER_BYTES else "it is over 64 KiB"
