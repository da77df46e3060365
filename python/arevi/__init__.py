"""A solver for large sparse monotone variational inequalities.

`solve` and `Solver` take NumPy and SciPy data. The import also registers the type "are" with
petsc4py's SNES and TAO, and `impose` gives those a `Set`. To give PETSc the command line, call
`petsc4py.init(sys.argv)` before the import.
"""

from arevi import _library
from arevi._assess import Assessment, assess, assess_contact
from arevi._contact import ContactResult, solve_contact
from arevi._contact_derivative import ContactAnswer, ContactDerivative, ContactInputs
from arevi._derivative import Gradient, UniqueEntries
from arevi._hosts import Set, contact_states, impose, impose_contacts
from arevi._native import Finding
from arevi._result import Result
from arevi._sets import Ball, Balls, Cones, Product, Projection, Simplices
from arevi._solver import Solver, solve

__all__ = [
    "Assessment",
    "Ball",
    "Balls",
    "Cones",
    "ContactAnswer",
    "ContactDerivative",
    "ContactInputs",
    "ContactResult",
    "Finding",
    "Gradient",
    "Product",
    "Projection",
    "Result",
    "Set",
    "Simplices",
    "Solver",
    "UniqueEntries",
    "assess",
    "assess_contact",
    "contact_states",
    "impose",
    "impose_contacts",
    "solve",
    "solve_contact",
]
__version__ = _library.version()

_library.call("AreviRegisterAll")
