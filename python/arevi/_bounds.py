"""The forms that `bounds` takes: Bounds, (lower, upper), and a (min, max) for each variable."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.optimize import Bounds, OptimizeWarning

from arevi._arrays import Array, as_vector

Box = tuple[Array, Array]

_AMBIGUITY = "with two variables, these bounds may be (lower, upper) or two (min, max) pairs"
_ADVICE = "write Bounds(lower, upper), or a list [(min, max), (min, max)]"


def as_box(bounds: Any, size: int) -> Box:
    if bounds is None:
        return _from_sides(None, None, size)
    if isinstance(bounds, Bounds):
        return _from_sides(bounds.lb, bounds.ub, size)
    if isinstance(bounds, Iterator):  # As from zip(lower, upper).
        bounds = list(bounds)
    are_pairs = _is_sequence(bounds) and all(_is_sequence(b) and len(b) == 2 for b in bounds)
    if are_pairs and len(bounds) == size == 2:
        return _for_two_variables(bounds)
    if isinstance(bounds, tuple) and len(bounds) == 2:
        return _from_sides(bounds[0], bounds[1], size)
    if not are_pairs:
        raise TypeError("bounds must be a tuple (lower, upper), (min, max) pairs, or a Bounds")
    if len(bounds) not in (1, size):
        raise ValueError(f"bounds has {len(bounds)} (min, max) pairs for {size} variables")
    return _from_pairs(bounds, size)


def as_bound(values: Any, size: int, missing: float, name: str) -> Array:
    """A bound for each entry, from one for all or one for each. None is no bound."""
    if values is None:
        values = missing
    elif isinstance(values, (list, tuple)) or getattr(values, "dtype", None) == np.dtype(object):
        values = [missing if value is None else value for value in values]
    array = as_vector(values, None if np.size(values) == 1 else size, name)
    return array if array.size == size else np.full(size, array[0])


def _is_sequence(value: Any) -> bool:
    return isinstance(value, (list, tuple)) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _from_sides(lower: Any, upper: Any, size: int) -> Box:
    return (
        as_bound(lower, size, -np.inf, "the lower bound"),
        as_bound(upper, size, np.inf, "the upper bound"),
    )


def _from_pairs(pairs: Any, size: int) -> Box:
    return _from_sides([pair[0] for pair in pairs], [pair[1] for pair in pairs], size)


def _for_two_variables(bounds: Any) -> Box:
    """A list means pairs and a tuple means sides, but users write tuples of pairs too."""
    sides, pairs = _from_sides(bounds[0], bounds[1], 2), _from_pairs(bounds, 2)
    holds_arrays = all(isinstance(bound, np.ndarray) for bound in bounds)
    if np.array_equal(sides, pairs):
        return sides
    if isinstance(bounds, tuple):
        pairs_make_sense = np.all(pairs[0] <= pairs[1]) and np.any(pairs[0] < pairs[1])
        if holds_arrays or not pairs_make_sense:
            return sides
        if np.all(sides[0] < sides[1]):
            warn(f"{_AMBIGUITY}; they are read as (lower, upper). To be sure, {_ADVICE}")
            return sides
    elif isinstance(bounds, np.ndarray) or not holds_arrays:
        if np.array_equal(*pairs) and np.all(sides[0] < sides[1]):
            warn(f"{_AMBIGUITY}; as pairs, they fix both variables. To be sure, write Bounds")
        return pairs
    raise ValueError(f"{_AMBIGUITY}: {_ADVICE}")


def warn(message: str) -> None:
    """Warn at the user's line, however deep in the package this is called."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, OptimizeWarning, stacklevel=level)
