"""The user's data as the library holds it, in storage that new data can overwrite."""

from __future__ import annotations

from typing import Any

import numpy as np

from arevi._arrays import Array, as_vector, petsc_vector
from arevi._bounds import as_box
from arevi._constraints import Constraints, as_rows
from arevi._library import CONSTRAINT, create, write_vector
from arevi._names import Names
from arevi._native import Finding, NativeSolver
from arevi._operators import AffineOperator, FunctionOperator
from arevi._result import Result
from arevi._sets import create_set


class Problem:
    operator: AffineOperator | FunctionOperator

    def __init__(
        self,
        function: Any,
        x0: Any,
        offset: Any,
        jacobian: Any,
        bounds: Any,
        domain: Any,
        constraints: Any,
        names: Names,
        sparsity: Any = None,
    ) -> None:
        self.native, self.domain, self.names = NativeSolver(), domain, names
        scope, callbacks = self.native.scope, self.native.callbacks
        if sparsity is not None and (jacobian is not None or not callable(function)):
            raise TypeError("sparsity is for a function F without jac")
        if callable(function):
            if x0 is None or offset is not None:
                raise TypeError("a function F needs the start x0, and takes no q")
            size = as_vector(x0, None, "x0").size
            self.operator = FunctionOperator(scope, callbacks, function, jacobian, size, sparsity)
        else:
            if offset is None or jacobian is not None:
                raise TypeError("a matrix F needs its constant term as q=..., and takes no jac")
            self.operator = AffineOperator(scope, function, offset)
        self.size = self.operator.size
        self.start = np.zeros(self.size) if x0 is None else as_vector(x0, self.size, "x0")

        self.box = self._as_box(bounds)
        self._sides = [petsc_vector(scope, side) for side in self.box]
        if domain is None:
            base = create(scope, "Set", "Box", *self._sides)
        else:
            base = create_set(scope, callbacks, domain, self.size)
        rows = as_rows(constraints, np.clip(self.start, *self.box))
        self.constraints = Constraints(scope, callbacks, base, rows, self.size)
        names.require_counts(self.size, self.constraints.count)

    def update(self, function: Any, offset: Any, jac: Any, bounds: Any, constraints: Any) -> None:
        """Take the data that is not None. After an error, nothing has changed."""
        box = self.box if bounds is None else self._as_box(bounds)
        rows = None if constraints is None else as_rows(constraints, np.clip(self.start, *box))
        if rows is not None:
            self.constraints.require_like(rows)
        self.operator.update(function, offset, jac)
        self.native.revision += 1
        for stored, side in zip(self._sides, box):
            write_vector(stored.handle, side)
        if rows is not None:
            self.constraints.update(rows)

    def solve(self, x: Array, multipliers: Array) -> Result:
        self.constraints.multipliers = multipliers
        result = Result(self.native.solve(x))
        result.update(x=x, fun=self.operator(x.copy()), multipliers=self.constraints.multipliers)
        result["nfev"] += isinstance(self.operator, FunctionOperator)  # The call for `fun`.
        if result.findings:
            findings = [self._as_given(finding) for finding in result.findings]
            result.update(message=self.native.describe(self._name), findings=findings)
        result.update(names=self.names.variables, row_names=self.names.rows)
        result._keep(self)
        return result

    def _as_box(self, bounds: Any) -> tuple[Array, Array]:
        if bounds is not None and self.domain is not None:
            raise TypeError(
                "bounds cannot go with a domain: bound other variables by a Bounds in a Product,"
                " and the domain's own by a LinearConstraint"
            )
        return as_box(bounds, self.size)

    def _as_given(self, finding: Finding) -> Finding:
        rows = [self.constraints.place_of(index) for index in finding.constraints]
        return finding._replace(constraints=rows)

    def _name(self, subject: int, index: int) -> str | None:
        if subject != CONSTRAINT:
            return self.names.of(subject, index)
        row = self.constraints.place_of(index)
        return self.names.of(subject, row) or f"of index {row} (counted from 0)"
