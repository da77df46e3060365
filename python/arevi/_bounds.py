"""The forms that `bounds` takes: Bounds, (lower, upper), and a (min, max) for each variable."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.optimize import Bounds

from arevi._arrays import Array, as_vector

Box = tuple[Array, Array]


def as_box(bounds: Any, size: int) -> Box:
    if bounds is None:
        return _from_sides(None, None, size)
    if isinstance(bounds, Bounds):
        return _from_sides(bounds.lb, bounds.ub, size)
    if isinstance(bounds, Iterator):  # As from zip(lower, upper).
        bounds = list(bounds)
    are_pairs = _is_sequence(bounds) and all(_is_sequence(b) and len(b) == 2 for b in bounds)
    if are_pairs and len(bounds) == size == 2 and not _are_two_arrays(bounds):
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


def _are_two_arrays(bounds: Any) -> bool:
    """Whether this is a tuple of separate arrays, and not the rows of one array of pairs."""
    if not (isinstance(bounds, tuple) and all(isinstance(side, np.ndarray) for side in bounds)):
        return False
    whole = bounds[0].base
    return whole is None or whole is not bounds[1].base or not bounds[0].flags.contiguous


def _from_sides(lower: Any, upper: Any, size: int) -> Box:
    return (
        as_bound(lower, size, -np.inf, "the lower bound"),
        as_bound(upper, size, np.inf, "the upper bound"),
    )


def _from_pairs(pairs: Any, size: int) -> Box:
    return _from_sides([pair[0] for pair in pairs], [pair[1] for pair in pairs], size)


def _for_two_variables(bounds: Any) -> Box:
    """A tuple is (lower, upper) and anything else is pairs, unless the other may be meant."""
    as_sides, as_pairs = tuple(bounds), tuple(zip(*bounds))
    usual, other = (as_sides, as_pairs) if isinstance(bounds, tuple) else (as_pairs, as_sides)
    box = _from_sides(usual[0], usual[1], 2)
    if _makes_sense(*other) and not np.array_equal(box, _from_sides(other[0], other[1], 2)):
        raise ValueError(
            "with two variables, these bounds can be read in two ways: for (lower, upper) write"
            f" {_spell_out(*as_sides)}, and for (min, max) pairs write {_spell_out(*as_pairs)},"
            " with Bounds from scipy.optimize"
        )
    return box


def _makes_sense(lower: Any, upper: Any) -> bool:
    """Whether the box holds a point, and its upper side is not a repetition of its lower."""
    least, greatest = _from_sides(lower, upper, 2)
    holds_a_point = np.all((least <= greatest) & (least < np.inf) & (greatest > -np.inf))
    return bool(holds_a_point) and not np.array_equal(lower, upper)


def _spell_out(lower: Any, upper: Any) -> str:
    least, greatest = _from_sides(lower, upper, 2)
    return f"Bounds({least.tolist()}, {greatest.tolist()})".replace("inf", "np.inf")
