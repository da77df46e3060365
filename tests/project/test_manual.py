"""The reference lists every public name, and the manual's links lead somewhere."""

import re
import unittest

from support import harness

PAGES = [harness.SOURCE / "README.md", *sorted(harness.SOURCE.glob("docs/*.md"))]
REFERENCE = (harness.SOURCE / "docs/reference.md").read_text()
LISTED = set(re.findall(r"[-\w]+", " ".join(re.findall(r"`([^`\n]+)`", REFERENCE))))


def source(pattern):
    return "".join(path.read_text() for path in sorted(harness.SOURCE.glob(pattern)))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^-\w ]", "", heading.lower()).replace(" ", "-") for heading in headings}


class Reference(unittest.TestCase):
    def assert_listed(self, names, one_of_them):
        """`one_of_them` shows that the search for the names still finds them."""
        self.assertIn(one_of_them, names)
        self.assertEqual(set(names) - LISTED, set())

    def test_options(self):
        table = re.findall(r'{"(\w+)", &Settings::', source("src/solver/settings.cpp"))
        self.assert_listed([f"-are_{name}" for name in table], "-are_alpha")

    def test_flags(self):
        lists = re.findall(r"mode\.\w+ = {(.*?)};", source("src/cli/*_mode.cpp"), re.DOTALL)
        self.assert_listed(re.findall(r'"(-\w+)"', "".join(lists)), "-opposing_weight")
        shared = source("src/cli/main.cpp") + source("src/cli/run.cpp")
        self.assert_listed(re.findall(r'"(-\w+)"', shared), "-checkpoint_interval")

    def test_keywords(self):
        table = re.findall(r'^ +{"(\w+)", "', source("src/cli/ampl_keywords.cpp"), re.MULTILINE)
        self.assert_listed(table, "wantsol")

    def test_report_fields(self):
        adding = r'add_(?:json|text|real|count|figure)\((?:report, )?"(\w+)"'
        self.assert_listed(re.findall(adding, source("src/cli/*.cpp")), "total_cost")

    def test_reasons(self):
        self.assert_listed(re.findall(r"Reason::(\w+)", source("src/solver/reason.cpp")), "stalled")

    def test_c_functions(self):
        declared = re.findall(r"AREVI_EXPORT PetscErrorCode (\w+)", source("include/arevi/arevi.h"))
        self.assert_listed(declared, "AreviSaddleSplit")

    def test_cpp_functions(self):
        code = re.sub(r"//.*", "", source("include/arevi/*.hpp"))
        declaration = r"^ *(?:static |const |AREVI_EXPORT )*[\w*&]+ ([a-z]\w*)\("
        declared = re.findall(declaration, code, re.MULTILINE)
        self.assert_listed(declared, "plus_l1")

    def test_python_fields(self):
        classes = source("python/arevi/_result.py") + source("python/arevi/_derivative.py")
        self.assert_listed(re.findall(r"^    (\w+): \S", classes, re.MULTILINE), "unique")


class Links(unittest.TestCase):
    def test_each_has_its_file_and_heading(self):
        for page in PAGES:
            links = re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text())
            for name, anchor in links:
                with self.subTest(page=page.name, name=name, anchor=anchor):
                    target = page.parent / name if name else page
                    self.assertTrue(target.exists())
                    if anchor:
                        self.assertIn(anchor, anchors(target))


if __name__ == "__main__":
    harness.main()
