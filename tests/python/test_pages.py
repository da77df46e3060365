"""The manual's Python runs, and prints what its comments say."""

import contextlib
import importlib.util
import io
import os
import runpy
import sys
import tempfile
import unittest
from pathlib import Path
from unittest import mock

from support import harness, pages, python_package  # noqa: F401

os.environ["MPLBACKEND"] = "agg"
draws = unittest.skipUnless(importlib.util.find_spec("matplotlib"), "needs Matplotlib")


class Pages(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(scratch.name)

    assert_runs = pages.assert_runs

    def test_readme(self):
        self.assert_runs("README.md")

    def test_python(self):
        self.assert_runs("docs/python.md")

    def test_contact(self):
        self.assert_runs("docs/contact.md")

    def test_hosts(self):
        self.assert_runs("docs/hosts.md")

    def test_economy(self):
        with contextlib.redirect_stdout(io.StringIO()) as output:
            runpy.run_path(str(harness.SOURCE / "examples/general_equilibrium.py"))
        lines = output.getvalue().splitlines()
        self.assertIn("benchmark: wares 200.000, clean 0.000, permit 0.0000, rent 1.0000", lines)
        # With both techniques in use, permit = rent^0.6 / 4 and rent = 1 - 5/56 permit.
        self.assertIn("policy: wares 100.000, clean 73.581, permit 0.2467, rent 0.9780", lines)

    @draws
    def test_tutorial(self):
        self.assert_runs("docs/tutorial.md")
        self.assertTrue(Path("tutorial.png").exists())

    @draws
    def test_gallery(self):
        with mock.patch.object(sys, "argv", ["gallery.py"]):
            runpy.run_path(str(harness.SOURCE / "examples/gallery.py"), run_name="__main__")
        self.assertTrue(Path("gallery.png").exists())


if __name__ == "__main__":
    harness.main()
