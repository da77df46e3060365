"""Every argument and result of the Python package, on problems that can be solved by hand."""

import arevi
import numpy as np
from numpy.testing import assert_allclose, assert_equal
from petsc4py import PETSc
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint


def cubic(x):
    return x + x**3 - [2, -10]


result = arevi.solve(sparse.identity(2), q=[-3, 4], bounds=(0, None))
assert_allclose([*result.x, *result.fun], [3, 0, 0, 4], atol=1e-6)
assert_equal((result.success, result.status > 0, len(result.culprits)), (True, True, 0))

result = arevi.solve(np.eye(2), q=[-3, 4], constraints=LinearConstraint([[1, 1]], 1, np.inf))
assert_allclose([*result.x, *result.multipliers], [4, -3, 1], atol=1e-6)

seen = []
result = arevi.solve(
    cubic,
    [0, 0],
    jac=lambda x: np.diag(1 + 3 * x**2),
    bounds=Bounds([-1, -1], [3, 3]),
    rtol=0,
    atol=1e-9,
    maxiter=100,
    callback=lambda now: seen.append((now.nit, now.residual, len(now.x))),
    options={"pc_type": "lu", "are_schedule": "local"},
)
assert_allclose(result.x, [1, -1], atol=1e-8)
assert_equal((result.reason, result.status), ("converged_atol", 1))
assert_equal(seen[-1], (result.nit, result.residual, 2))
assert result.nfev > result.nit and result.njev > 0 and result.factorizations > 0

result = arevi.solve(cubic, x0=[0, 0], maxiter=1)
assert_equal((result.success, result.reason, result.status), (False, "max_iterations", -1))
assert result.message

for host in (PETSc.SNES, PETSc.TAO):
    solver = host().create(PETSc.COMM_SELF)
    solver.setType("are")
    assert_equal(solver.getType(), "are")

print("solved by", arevi.__version__)
