"""Warnings that point at the user's code."""

import inspect
import warnings

from scipy.optimize import OptimizeWarning


def warn(message: str) -> None:
    """Warn at the user's line, however deep in the package this is called."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, OptimizeWarning, stacklevel=level)
