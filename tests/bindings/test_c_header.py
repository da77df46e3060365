"""arevi.h keeps up with the C++ interface."""

import re
import unittest

from support import harness

HEADERS = harness.SOURCE / "include/arevi"
C_HEADER = (HEADERS / "arevi.h").read_text()
# Where C has another name. A null set is the whole space.
RENAMED = {"whole_space": "", "stop_when": "SetStopRequest"}


def code_of(header):
    return re.sub(r"//.*", "", (HEADERS / header).read_text())


class CHeader(unittest.TestCase):
    def test_every_method_has_a_function(self):
        functions = re.findall(r"\b(Arevi\w+)\(", C_HEADER.replace("\n", ""))
        for owner in ("Operator", "Set", "Saddle", "Solver"):
            public = code_of(f"{owner.lower()}.hpp").split(" public:")[1].split(" private:")[0]
            methods = re.findall(r"^  (?:static )?[\w:]+ ([a-z]\w*)\(", public, re.MULTILINE)
            self.assertTrue(methods)
            for method in methods:
                word = RENAMED.get(method, method).replace("_", "")
                self.assertRegex(" ".join(functions), rf"(?i)\bArevi{owner}\w*{word}")

    def test_reasons_have_the_same_values(self):
        expected = re.findall(r"^  (\w+) = (-?\d+),", code_of("result.hpp"), re.MULTILINE)
        found = re.findall(r"AREVI_(\w+) = (-?\d+)", C_HEADER)
        self.assertEqual([(name.lower(), value) for name, value in found], expected)

    def test_reports_have_every_field(self):
        fields = re.findall(
            r"^  [^ =][^=\n]* (\w+)(?: = \S+)?;", code_of("result.hpp"), re.MULTILINE
        )
        self.assertIn("residual", fields)
        self.assertEqual([name for name in fields if not re.search(rf" {name}[,;]", C_HEADER)], [])


if __name__ == "__main__":
    harness.main()
