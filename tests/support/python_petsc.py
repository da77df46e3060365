"""Whether this Python can use the library under test."""

import importlib.util
import os
from pathlib import Path


def fits():
    """True if SciPy is there, and a petsc4py that was built on the PETSc of the build."""
    if not all(importlib.util.find_spec(name) for name in ("petsc4py", "scipy")):
        return False
    import petsc4py

    theirs = Path(*(petsc4py.get_config()[name] for name in ("PETSC_DIR", "PETSC_ARCH")))
    ours = os.environ.get("AREVI_PKG_CONFIG_PATH", "").split(":")[0]
    return not ours or (Path(ours) / "PETSc.pc").samefile(theirs / "lib/pkgconfig/PETSc.pc")
