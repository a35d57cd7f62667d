"""Progress and warnings from a long call, which arrive on the thread that made it."""

import inspect
import shutil
import sys
import time
import warnings
from collections.abc import Callable
from typing import Self

from ._native import GlossmeterWarning

# A call that is shorter draws nothing.
QUIET_SECONDS = 0.5
BAR_CELLS = 20


def warn(message: str) -> None:
    """Warns at the line that called into this package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, GlossmeterWarning, stacklevel=level)


def _is_watched() -> bool:
    """Whether standard error is a terminal or a notebook's cell, and not a log."""
    is_cell = type(sys.stderr).__module__.startswith("ipykernel")
    return is_cell or (sys.stderr is not None and sys.stderr.isatty())


class Listener:
    """Hands progress to a function, or else draws one line, which it clears at the end."""

    def __init__(self, function: Callable[[str, float], object] | None = None) -> None:
        if function is not None and not callable(function):
            raise TypeError("`progress` takes a function; `quiet=True` shows no progress")
        self._function = function
        self._start = time.monotonic()
        self._line = ""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._draw("")

    def _draw(self, line: str) -> None:
        if line != self._line:
            covered, self._line = len(self._line), line
            sys.stderr.write(f"\r{line:<{covered}}" + ("" if line else "\r"))
            sys.stderr.flush()

    def progress(self, label: str, share: float) -> None:
        seconds = time.monotonic() - self._start
        if self._function is not None:
            self._function(label, share)
        elif seconds >= QUIET_SECONDS and _is_watched():
            bar = f" [{'#' * int(share * BAR_CELLS):<{BAR_CELLS}}] {share:4.0%} {seconds:.0f} s"
            room = max(shutil.get_terminal_size().columns - 1 - len(bar), 0)
            self._draw(label[:room] + bar)

    def warn(self, message: str) -> None:
        self._draw("")
        warn(message)
