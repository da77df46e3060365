"""Importing this makes `import arevi` find the build under test, or skips the script."""

import os
import sys

from support import harness, python_petsc

if not python_petsc.fits():
    print("skipped: needs SciPy, and a petsc4py on the PETSc of this build")
    sys.exit(harness.SKIPPED)

os.environ["AREVI_LIBRARY"] = str(harness.LIBRARY)
sys.path.insert(0, str(harness.SOURCE / "python"))
