"""Contact in FEniCSx: a cube of tetrahedra on a rigid slope, whose normal is along no axis.

Its top is first pushed towards the slope, with no friction, and then dragged along it, with
Coulomb's. As Poisson's ratio is 0, the load is at first E·δ. The drag ends as μ times the load.

    mpirun -n 2 python examples/fenicsx_contact.py [-n 8] [-snes_monitor] [-pc_type gamg]
"""

import sys
from typing import Any

import petsc4py

petsc4py.init(sys.argv)

# ruff: noqa: E402
import arevi
import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem.petsc import NonlinearProblem
from mpi4py import MPI
from petsc4py import PETSc
from scipy.spatial.transform import Rotation

YOUNG, PUSH, DRAG, FRICTION = 2e11, 1e-3, 5e-3, 0.3
FRAME = Rotation.from_rotvec([0.3, -0.4, 0.2]).as_matrix()[:, [2, 0, 1]]  # The normal comes first.

cells = PETSc.Options().getInt("n", 8)
cube = mesh.create_unit_cube(MPI.COMM_WORLD, cells, cells, cells)
cube.geometry.x[:] = cube.geometry.x @ FRAME.T
space = fem.functionspace(cube, ("Lagrange", 1, (3,)))
u, v = fem.Function(space), ufl.TestFunction(space)
stress = YOUNG * ufl.sym(ufl.grad(u))

top = fem.locate_dofs_geometrical(space, lambda x: np.isclose(FRAME[:, 0] @ x, 1))
motion = fem.Constant(cube, -PUSH * FRAME[:, 0])
problem = NonlinearProblem(
    ufl.inner(stress, ufl.grad(v)) * ufl.dx,
    u,
    bcs=[fem.dirichletbc(motion, top, space)],
    petsc_options_prefix="contact_",
)
snes = problem.solver
snes.setOptionsPrefix(None)  # Plain -snes_* and -pc_* options reach it.
snes.setType("are")
snes.setFromOptions()

# Each rank has the contacts of its own nodes.
nodes = space.dofmap.index_map
bottom = fem.locate_dofs_geometrical(space, lambda x: np.isclose(FRAME[:, 0] @ x, 0))
bottom = nodes.local_range[0] + bottom[bottom < nodes.size_local]


def directions(axes: Any) -> Any:
    """The Mat with these columns at each node of the bottom."""
    count = axes.shape[1]
    sizes = (3 * nodes.size_local, None), (count * len(bottom), None)
    matrix = PETSc.Mat().createAIJ(sizes, nnz=count, comm=cube.comm)
    first = matrix.getOwnershipRangeColumn()[0]
    for k, node in enumerate(bottom):
        rows, columns = 3 * node + np.arange(3), first + count * k + np.arange(count)
        matrix.setValues(rows.astype(PETSc.IntType), columns.astype(PETSc.IntType), axes.flatten())
    matrix.assemble()
    return matrix


def solve() -> None:
    problem.solve()
    PETSc.Sys.Print(f"{snes.getIterationNumber()} iterations")
    if snes.getConvergedReason() <= 0:
        sys.exit(1)


# Without friction, each node has one row: its gap is at least 0.
normals = directions(FRAME[:, :1]).transpose(PETSc.Mat())
no_gap, pressures = normals.createVecLeft(), normals.createVecLeft()
arevi.impose(snes, arevi.Set.whole_space().subject_to(normals, no_gap, None, pressures))
solve()
load = pressures.sum() / (YOUNG * PUSH)
PETSc.Sys.Print(f"without friction, the load is {load:.9f} of E·δ")

# With friction, u = Hᵀx is the gap and the slip. The first solve left no slip.
H = directions(FRAME)
mu, reactions = pressures.duplicate(), H.createVecRight()
mu.set(FRICTION)
reactions.array[::3] = pressures.array_r
motion.value += DRAG * FRAME[:, 1]
arevi.impose(snes, None)
arevi.impose_contacts(snes, H, mu, reactions)
solve()
normal, along, _ = cube.comm.allreduce(reactions.array_r.reshape(-1, 3).sum(axis=0))
sticks = cube.comm.allreduce("sticking" in arevi.contact_states(snes))
PETSc.Sys.Print(f"with friction, the drag is {-along / normal:.6f} of the load")
sys.exit(0 if abs(load - 1) < 1e-8 and abs(along / normal + FRICTION) < 1e-3 and not sticks else 1)
