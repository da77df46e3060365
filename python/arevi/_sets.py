"""The sets that `domain` takes."""

from __future__ import annotations

import ctypes
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from petsc4py import PETSc
from scipy import sparse
from scipy.optimize import Bounds

from arevi._arrays import Array, as_matrix, as_vector, fill, petsc_matrix, petsc_vector
from arevi._bounds import as_box
from arevi._callbacks import Callbacks
from arevi._library import Int, Pointer, create, read_vector, write_vector


class Domain(ABC):
    """A closed convex set. It takes its size from the variables that it is given."""

    @abstractmethod
    def _create(self, scope: ExitStack, callbacks: Callbacks, size: int) -> Pointer: ...


@dataclass(frozen=True, eq=False)
class Ball(Domain):
    """‖x − centre‖ ≤ radius. The centre is the origin by default."""

    radius: float = 1.0
    centre: ArrayLike | None = None

    def _create(self, scope: ExitStack, callbacks: Callbacks, size: int) -> Pointer:
        radius = ctypes.c_double(as_vector(self.radius, 1, "the ball's radius")[0])
        centre = np.zeros(size) if self.centre is None else self.centre
        point = petsc_vector(scope, as_vector(centre, size, "the ball's centre"))
        return create(scope, "Set", "Ball", radius, point)


@dataclass(frozen=True, eq=False)
class Balls(Domain):
    """The variables with label k lie within radii[k] of their entries of `centres`, or of 0.

    One radius may serve all. A negative label leaves its variable free.
    """

    radii: ArrayLike
    labels: ArrayLike
    centres: ArrayLike | None = None

    def _create(self, scope: ExitStack, callbacks: Callbacks, size: int) -> Pointer:
        centres = np.zeros(size) if self.centres is None else self.centres
        points = petsc_vector(scope, as_vector(centres, size, "centres"))
        groups = _groups(scope, self.labels, self.radii, "radii", size)
        return create(scope, "Set", "Balls", *groups, points)


@dataclass(frozen=True, eq=False)
class Simplices(Domain):
    """The variables with label k are at least 0, and sum to totals[k].

    One total may serve all. Without labels, all of x is one simplex. A negative label leaves its
    variable free.
    """

    totals: ArrayLike = 1.0
    labels: ArrayLike | None = None

    def _create(self, scope: ExitStack, callbacks: Callbacks, size: int) -> Pointer:
        groups = _groups(scope, self.labels, self.totals, "totals", size)
        return create(scope, "Set", "Simplices", *groups)


@dataclass(frozen=True, eq=False)
class Cones(Domain):
    """The variables with one label are (t, u) with ‖u‖ ≤ t, where t is the first of them.

    Without labels, all of x is one second-order cone. A negative label leaves its variable free.
    """

    labels: ArrayLike | None = None

    def _create(self, scope: ExitStack, callbacks: Callbacks, size: int) -> Pointer:
        labels = _index_set(scope, _as_labels(self.labels, size))
        return create(scope, "Set", "SecondOrderCones", labels)


@dataclass(frozen=True, eq=False)
class Projection(Domain):
    """The set whose nearest point to x is `project(x)`.

    `jac(x)` is the derivative of that projection. Without it, the solver takes first-order steps.
    """

    project: Callable[[Array], ArrayLike]
    jac: Callable[[Array], sparse.spmatrix | ArrayLike] | None = None

    def _create(self, scope: ExitStack, callbacks: Callbacks, size: int) -> Pointer:
        jac: Any = self.jac
        if not callable(self.project) or not (jac is None or callable(jac)):
            raise TypeError("a Projection takes functions of x")

        def write_point(x: int) -> None:
            write_vector(x, as_vector(self.project(read_vector(x, size)), size, "project(x)"))

        projection = callbacks.for_c(write_point, pointers=1)
        if jac is None:
            return create(scope, "Set", "Custom", projection, None, None, None)
        storage = petsc_matrix(scope, sparse.identity(size, format="csr"))

        def write_jacobian(x: int, _storage: int) -> None:
            entries = jac(read_vector(x, size))
            fill(storage, as_matrix(entries, (size, size), "the projection's jac(x)"))

        derivative = callbacks.for_c(write_jacobian)
        return create(scope, "Set", "Custom", projection, storage, derivative, None)


class Product(Domain):
    """For each (variables, set), those variables lie in that set. The others are free.

    The variables are a slice, indices or a mask. The set is any domain, or a Bounds.
    """

    def __init__(self, factors: Iterable[tuple[slice | ArrayLike, Domain | Bounds]]) -> None:
        self.factors = list(factors)
        if not all(isinstance(f, (tuple, list)) and len(f) == 2 for f in self.factors):
            raise TypeError("a Product takes a list of pairs (variables, set)")

    def __repr__(self) -> str:
        return f"Product({self.factors!r})"

    def _variables(self, factor: int, size: int) -> NDArray[Any]:
        chosen = self.factors[factor][0]
        if isinstance(chosen, slice):
            return np.arange(*chosen.indices(size))
        try:
            return np.asarray(np.arange(size)[np.ravel(chosen) if np.size(chosen) else []])
        except IndexError as error:
            raise ValueError(f"in factor {factor} of the product, {error}") from None

    def _create(self, scope: ExitStack, callbacks: Callbacks, size: int) -> Pointer:
        count = len(self.factors)
        variables, sets = (Pointer * count)(), (Pointer * count)()
        for k, (_, factor) in enumerate(self.factors):
            indices = self._variables(k, size)
            variables[k] = _index_set(scope, indices).handle
            sets[k] = create_set(scope, callbacks, factor, indices.size)
        return create(scope, "Set", "Product", Int(count), variables, sets)


def create_set(scope: ExitStack, callbacks: Callbacks, domain: Any, size: int) -> Pointer:
    if isinstance(domain, Bounds):
        sides = [petsc_vector(scope, side) for side in as_box(domain, size)]
        return create(scope, "Set", "Box", *sides)
    if not isinstance(domain, Domain):
        kinds = "Ball, Balls, Simplices, Cones, Projection, Product or Bounds"
        raise TypeError(f"a domain must be a {kinds}, not {type(domain).__name__}")
    return domain._create(scope, callbacks, size)


def _groups(scope: ExitStack, given: Any, sizes: Any, name: str, count: int) -> tuple[Any, Any]:
    """The labels of so many variables, and a size for each label, from one for each or for all."""
    labels, values = _as_labels(given, count), as_vector(sizes, None, name)
    if values.size == 1:
        used, labels[labels >= 0] = np.unique(labels[labels >= 0], return_inverse=True)
        values = np.repeat(values, used.size)
    return _index_set(scope, labels), petsc_vector(scope, values)


def _as_labels(given: Any, size: int) -> NDArray[Any]:
    labels = np.zeros(size) if given is None else as_vector(given, size, "labels")
    if not np.all((labels == np.round(labels)) & (abs(labels) < 2**31)):
        raise ValueError("labels must be whole numbers, below 2³¹")
    return labels.astype(np.int64)


def _index_set(scope: ExitStack, indices: NDArray[Any]) -> Any:
    created = PETSc.IS().createGeneral(indices.astype(PETSc.IntType), comm=PETSc.COMM_SELF)
    scope.callback(created.destroy)
    return created
