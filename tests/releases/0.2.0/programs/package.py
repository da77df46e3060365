"""What 0.2.0 added to the Python package, on problems that can be solved by hand."""

import copy

import arevi
import numpy as np
from numpy.testing import assert_allclose, assert_equal
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint


def assert_near(found, expected):
    assert_allclose(found, expected, atol=1e-5)


def nearest(target, **arguments):
    result = arevi.solve(np.eye(len(target)), q=-np.array(target), **arguments)
    assert result.success, result.message
    return result


result = nearest([3, -4, 0], bounds=[(0, 1), (None, 5), (2, 2)], names=["coal", "gas", "oil"])
assert_near(result.x, [1, -4, 2])
assert_equal((list(result.active_mask[:2]), result.is_exact), ([1, 0], True))
assert result.row_error < 1e-6 and result.names[1] == "gas" and "gas" in str(result)
assert_near(nearest([3, -4], bounds=[(0, None), (0, None)]).x, [3, 0])

for domain, x in (
    (arevi.Ball(1, [3, 0]), [3, -1]),
    (arevi.Simplices(), [1, 0]),
    (arevi.Simplices([2], [0, -1]), [2, -4]),
    (arevi.Cones(), [3.5, -3.5]),
    (arevi.Projection(lambda x: x.clip(0), lambda x: np.diag(1.0 * (x > 0))), [3, 0]),
    (arevi.Product([(slice(1), arevi.Ball()), ([1], Bounds(0, 1))]), [1, 0]),
):
    assert_near(nearest([3, -4], domain=domain).x, x)

disc = NonlinearConstraint(
    lambda x: x @ x, -np.inf, 25, jac=lambda x: 2 * x, hess=lambda x, v: 2 * v[0] * np.eye(2)
)
rows = [disc, LinearConstraint([[1, 0]], 0, 9)]
result = nearest([6, 8], constraints=rows, row_names=["disc", "cap"])
assert_near([*result.x, *result.multipliers], [3, 4, -0.5, 0])

# Two plants, with marginal costs of 1 + x₀ and 2 + x₁, meet a demand. The first can make 4.
solver = arevi.Solver(
    np.eye(2), q=[1, 2], bounds=Bounds(0, [4, np.inf]), constraints=LinearConstraint([1, 1], lb=10)
)
result = solver.solve()
assert_near(result.tangent(upper=[1, 0]), [1, -1])
assert_near(np.concatenate(result.tangent(row_lower=1, multipliers=True)), [0, 1, 1])
gradient = result.adjoint(0, h=1)
assert_near([*gradient.f, *gradient.upper, *gradient.row_lower], [0, 1, -1, 0, 1])
assert gradient.unique and gradient.kinks == 0
solver.update(q=[1, 3], constraints=LinearConstraint([1, 1], lb=12))
later = copy.copy(solver.solve(result.x, result.multipliers))
assert_near([*later.x, *later.multipliers], [4, 8, 11])

unit = np.eye(2)
for form, r in (
    ({"W": unit, "q": [-2, 3]}, [2, -1]),
    ({"W": unit, "q": [-2, 3], "law": "convex", "r0": [1, 0]}, [2.8, -1.4]),
    ({"M": unit, "H": unit, "f": [-2, 2], "w": [0, 1], "v0": [0, 1]}, [2, -1]),
    ({"body": lambda v: v + [2, -3], "jac": lambda v: unit, "H": unit}, [2, -1]),
):
    result = arevi.solve_contact([0.5], **form)
    assert_equal((result.success, result.states[0]), (True, "sliding"))
    assert_near([result.r, result.u], [r, np.add(r, [-2, 3])])

print("solved by", arevi.__version__)
