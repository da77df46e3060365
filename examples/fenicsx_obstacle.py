"""An obstacle problem in FEniCSx, which switches its solver by one option.

A loaded membrane sags onto a table: u ≥ 0, 2 − Δu ≥ 0, u (2 − Δu) = 0 on (−2, 2)².

    mpirun -n 2 python examples/fenicsx_obstacle.py -snes_type vinewtonrsls
    mpirun -n 2 python examples/fenicsx_obstacle.py -snes_type are
"""

import sys

import petsc4py

petsc4py.init(sys.argv)

# ruff: noqa: E402
import arevi  # noqa: F401 (the import registers the type)
import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem.petsc import NonlinearProblem
from mpi4py import MPI
from numpy.typing import NDArray
from petsc4py import PETSc


def exact(x: NDArray[np.float64]) -> NDArray[np.float64]:
    """It touches the table on the unit disc."""
    r = np.maximum(np.hypot(x[0], x[1]), 1)
    return np.asarray((r**2 - 1) / 2 - np.log(r))


options = PETSc.Options()
cells = options.getInt("n", 64)
square = mesh.create_rectangle(MPI.COMM_WORLD, [(-2, -2), (2, 2)], (cells, cells))
space = fem.functionspace(square, ("Lagrange", 1))
u, solution, table, ceiling = (fem.Function(space) for _ in range(4))
solution.interpolate(exact)
ceiling.x.array[:] = PETSc.INFINITY

edge = fem.locate_dofs_geometrical(space, lambda x: np.isclose(np.abs(x).max(axis=0), 2))
v = ufl.TestFunction(space)
problem = NonlinearProblem(
    (ufl.dot(ufl.grad(u), ufl.grad(v)) + 2 * v) * ufl.dx,
    u,
    bcs=[fem.dirichletbc(solution, edge)],
    petsc_options_prefix="obstacle_",
)
snes = problem.solver
snes.setVariableBounds(table.x.petsc_vec, ceiling.x.petsc_vec)
snes.setOptionsPrefix(None)  # Plain -snes_* and -pc_* options reach it.
snes.setType("vinewtonrsls")
snes.setFromOptions()
problem.solve()

error = square.comm.allreduce(np.abs(u.x.array - solution.x.array).max(initial=0), MPI.MAX)
PETSc.Sys.Print(
    f"{snes.getType()}: {snes.getIterationNumber()} iterations, {error:.3e} from the exact solution"
)
sys.exit(0 if snes.getConvergedReason() > 0 and error < (4 / cells) ** 2 else 1)
