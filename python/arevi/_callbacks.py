"""Python's exceptions and Ctrl-C, carried across C."""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from arevi import _library


class Callbacks:
    """The callbacks of one solve. The first exception ends the solve, and is raised after it."""

    def __init__(self) -> None:
        self._failure: BaseException | None = None
        self._alive: list[Any] = []

    def for_c(self, function: Callable[[int, int], None]) -> Any:
        """A C callback that takes two pointers and a context."""

        def guarded(first: int, second: int, _context: int) -> int:
            try:
                if self._failure is None:
                    function(first, second)
            except BaseException as failure:
                self._failure = failure
            return 0 if self._failure is None else _library.ERR_USER

        self._alive.append(_library.Callback(guarded))
        return self._alive[-1]

    @contextmanager
    def running(self) -> Iterator[None]:
        # Python's own handler would raise on entry to a callback, where ctypes only prints it.
        takes_interrupts = (
            threading.current_thread() is threading.main_thread()
            and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )
        if takes_interrupts:
            signal.signal(signal.SIGINT, self._interrupt)
        try:
            yield
        except Exception:
            if self._failure is None:
                raise
        finally:
            if takes_interrupts:
                signal.signal(signal.SIGINT, signal.default_int_handler)
        if self._failure is not None:
            raise self._failure

    def _interrupt(self, *_: object) -> None:
        repeated = self._failure is not None
        self._failure = KeyboardInterrupt()
        if repeated:  # A callback may be stuck.
            raise self._failure
