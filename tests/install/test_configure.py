"""CMake takes the PETSc that it is pointed at, and refuses by name one that cannot serve."""

from building import CMAKE, ENVIRONMENT, BuildTest
from support import harness


class Refusals(BuildTest):
    def refusal(self, definitions):
        """CMake's complaint about a mock PETSC_DIR whose petscconf.h has these definitions."""
        root = self.scratch / "petsc"
        (root / "arch/lib/pkgconfig").mkdir(parents=True, exist_ok=True)
        if definitions:
            (root / "petscconf.h").write_text("".join(f"#define {d} 1\n" for d in definitions))
            (root / "arch/lib/pkgconfig/PETSc.pc").write_text(
                f"Name: PETSc\nDescription: mock\nVersion: 3.20.0\nCflags: -I{root}\nLibs: -lm\n"
            )
        command = (CMAKE, "-S", harness.SOURCE, "-B", self.scratch / "build")
        environment = {**ENVIRONMENT, "PETSC_DIR": str(root), "PETSC_ARCH": "arch"}
        return " ".join(harness.run(*command, status=1, env=environment).stderr.split())

    def test_each_cause_is_named(self):
        self.assertIn("hold no lib/pkgconfig/PETSc.pc", self.refusal([]))
        self.assertIn("complex PETSc", self.refusal(["PETSC_USE_COMPLEX", "PETSC_USE_REAL_DOUBLE"]))
        self.assertIn("single-precision PETSc", self.refusal(["PETSC_USE_REAL_SINGLE"]))
        self.assertIn("needs MPI", self.refusal(["PETSC_HAVE_MPIUNI", "PETSC_USE_REAL_DOUBLE"]))


if __name__ == "__main__":
    harness.main()
