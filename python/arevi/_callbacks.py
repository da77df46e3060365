"""Python's exceptions and Ctrl-C, carried across C."""

from __future__ import annotations

import ctypes
import signal
import threading
from collections.abc import Callable
from typing import Any

from arevi import _library


class Callbacks:
    """The callbacks of one solver. The first exception ends a call, and is raised after it."""

    def __init__(self) -> None:
        self._failure: BaseException | None = None
        self._alive: list[Any] = []

    def for_c(self, function: Callable[..., None], pointers: int = 2) -> Any:
        """A C callback that takes so many pointers, and then a context."""

        def guarded(*arguments: int) -> int:
            try:
                if self._failure is None:
                    function(*arguments[:-1])
            except BaseException as failure:
                self._failure = failure
            return 0 if self._failure is None else _library.ERR_USER

        signature = ctypes.CFUNCTYPE(ctypes.c_int, *[_library.Pointer] * (pointers + 1))
        self._alive.append(signature(guarded))
        return self._alive[-1]

    def call(self, name: str, *arguments: object) -> None:
        """Call a function of the library that may call back."""
        # Python's own handler would raise on entry to a callback, where ctypes only prints it.
        takes_interrupts = (
            threading.current_thread() is threading.main_thread()
            and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )
        if takes_interrupts:
            signal.signal(signal.SIGINT, self._interrupt)
        try:
            _library.call(name, *arguments)
        except Exception:
            if self._failure is None:
                raise
        finally:
            if takes_interrupts:
                signal.signal(signal.SIGINT, signal.default_int_handler)
            failure, self._failure = self._failure, None
        if failure is not None:
            raise failure

    def _interrupt(self, *_: object) -> None:
        repeated = self._failure is not None
        self._failure = KeyboardInterrupt()
        if repeated:  # A callback may be stuck.
            raise self._failure
