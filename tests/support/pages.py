"""Runs the Python of the manual's pages."""

import contextlib
import io
import re

from support import harness


def assert_runs(test, name):
    """The page's Python runs, and prints what its comments say."""
    page = (harness.SOURCE / name).read_text()
    code = "\n".join(re.findall(r"^```python\n(.*?)^```", page, re.DOTALL | re.MULTILINE))
    with contextlib.redirect_stdout(io.StringIO()) as output:
        exec(compile(code, name, "exec"), {})
    promised = re.findall(r"^print\(.*\)  # (.*)", code, re.MULTILINE)
    test.assertTrue(promised)
    for line in promised:
        test.assertIn(line, output.getvalue().splitlines())
