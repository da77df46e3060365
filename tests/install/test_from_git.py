"""FetchContent and pip build arevi from a git repository, with nothing else fetched."""

import importlib.util
import shutil
import sys
import unittest

from building import ENVIRONMENT, PRECOMPILING, BuildTest
from support import harness, python_petsc

USER_SCRIPT = """
import arevi
print(arevi.solve([[2.0]], q=[-6], bounds=(0, 1)).x[0], "site-packages" in arevi.__file__)
"""


class FromGit(BuildTest):
    def setUp(self):
        super().setUp()
        repository = self.scratch / "arevi"
        for directory in ("cmake", "include", "python", "src"):
            shutil.copytree(harness.SOURCE / directory, repository / directory)
        for file in ("CMakeLists.txt", "pyproject.toml"):
            shutil.copy(harness.SOURCE / file, repository)
        git = ("git", "-C", repository, "-c", "user.name=test", "-c", "user.email=test@localhost")
        harness.run(*git, "init", "--initial-branch=main")
        harness.run(*git, "add", ".")
        harness.run(*git, "commit", "--no-gpg-sign", "--message=Copy the sources")
        self.url = repository.as_uri()

    def test_fetch_content(self):
        self.check_cmake_consumer(f"-DAREVI_URL={self.url}", PRECOMPILING)

    @unittest.skipUnless(
        importlib.util.find_spec("pip") and python_petsc.fits(), "needs pip, SciPy and petsc4py"
    )
    def test_pip(self):
        home = self.scratch / "environment"
        harness.run(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", home)
        python = home / "bin/python"
        install = ("-m", "pip", "install", "--no-index", "--no-cache-dir", f"git+{self.url}")
        harness.run(python, *install, env={**ENVIRONMENT, "CMAKE_ARGS": PRECOMPILING})
        self.assertEqual(harness.run(python, "-c", USER_SCRIPT).stdout, "1.0 True\n")
        solved = harness.run(home / "bin/arevi", harness.SOURCE / "examples/workshop.mps")
        self.assertIn("optimal", solved.stdout)
        self.assertTrue(list(home.glob("lib/*/site-packages/arevi/py.typed")))


if __name__ == "__main__":
    harness.main()
