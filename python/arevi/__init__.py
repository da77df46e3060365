"""A solver for large sparse monotone variational inequalities.

Importing it registers the type "are" with petsc4py's SNES and TAO. `solve` takes NumPy and SciPy
data. To give PETSc the command line, call `petsc4py.init(sys.argv)` before the import.
"""

from arevi import _library
from arevi._solve import solve

__all__ = ["solve"]
__version__ = _library.version()

_library.call("AreviRegisterAll")
