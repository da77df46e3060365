"""An installed arevi serves programs outside the tree, and shows them only its public interface."""

import re
import shlex
import shutil
import unittest

from building import C_CONSUMER, CMAKE, CONSUMER, ENVIRONMENT, MPICXX, BuildTest
from support import harness


class Installation(BuildTest):
    def setUp(self):
        super().setUp()
        harness.run(CMAKE, "--install", harness.BUILD, "--prefix", self.scratch / "first")
        self.prefix = (self.scratch / "first").rename(self.scratch / "moved")
        (self.library,) = self.prefix.rglob("libarevi.so")

    def test_find_package(self):
        self.check_cmake_consumer(f"-DCMAKE_PREFIX_PATH={self.prefix}")

    def test_find_package_from_c(self):
        self.check_cmake_consumer(f"-DCMAKE_PREFIX_PATH={self.prefix}", source=C_CONSUMER)

    def flags(self, *others):
        path = f"{self.library.parent}/pkgconfig:{ENVIRONMENT['PKG_CONFIG_PATH']}"
        query = ("pkg-config", "--cflags", "--libs", "arevi", *others)
        words = harness.run(*query, env={**ENVIRONMENT, "PKG_CONFIG_PATH": path}).stdout
        flags = shlex.split(words)
        return flags + [f"-Wl,-rpath,{flag[2:]}" for flag in flags if flag.startswith("-L")]

    def test_pkg_config(self):
        program = self.scratch / "consumer"
        harness.run(MPICXX, "-std=c++17", CONSUMER / "main.cpp", "-o", program, *self.flags())
        self.check_consumer(program, CONSUMER)

    def test_static_library_from_c(self):
        flags = self.flags("SLEPc")
        for shared in self.prefix.rglob("libarevi.so*"):
            shared.unlink()
        program = self.scratch / "consumer"
        harness.run(MPICXX, "-xc", C_CONSUMER / "main.c", "-xnone", "-o", program, *flags)
        self.check_consumer(program, C_CONSUMER)

    def test_tool_and_library_have_one_version(self):
        version = self.library.resolve().name.removeprefix("libarevi.so.")
        self.assertRegex(version, r"^\d+\.\d+\.\d+$")
        self.assertIn(version, harness.run(self.prefix / "bin/arevi", "-version").stdout)

    def test_the_soname_changes_with_each_minor_release(self):
        soname = self.library.resolve().stem
        self.assertRegex(harness.run("objdump", "-p", self.library).stdout, rf"SONAME +{soname}\n")
        self.assertIn(f'"{soname}"', (harness.SOURCE / "python/arevi/_library.py").read_text())

    def test_only_public_names_are_exported(self):
        headers = "".join(path.read_text() for path in self.prefix.glob("include/arevi/*"))
        public = {"PetscDLLibraryRegister_arevi"}
        public.update(re.findall(r"(?:class|struct) AREVI_EXPORT (\w+)", headers))
        public.update(re.findall(r"AREVI_EXPORT [^;{(]*?(\w+)\(", headers))

        listing = harness.run("nm", "--dynamic", "--defined-only", "--demangle", self.library)
        symbols = [line.split(maxsplit=2)[2] for line in listing.stdout.splitlines()]
        self.assertIn("arevi::version()", symbols)
        outermost = re.compile(r"(?:[a-z ]+ for )?(?:arevi::)?(\w+)")
        self.assertEqual([name for name in symbols if outermost.match(name)[1] not in public], [])


@unittest.skipUnless(
    shutil.which("dpkg-shlibdeps") and shutil.which("file"), "needs dpkg-dev, file"
)
class DebianPackage(BuildTest):
    def test_contents_and_dependencies(self):
        if not ENVIRONMENT["PKG_CONFIG_PATH"].startswith("/usr/lib/"):
            self.skipTest("PETSc is not Debian's")
        cpack = CMAKE.removesuffix("cmake") + "cpack"
        harness.run(cpack, "--config", harness.BUILD / "CPackConfig.cmake", "-B", self.scratch)
        (package,) = self.scratch.glob("arevi_*.deb")
        contents = harness.run("dpkg-deb", "--contents", package).stdout
        for name in ("usr/bin/arevi", "usr/include/arevi/arevi.hpp", "libarevi.so", "arevi.pc"):
            self.assertIn(name, contents)
        self.assertIn("libpetsc", harness.run("dpkg-deb", "--field", package, "Depends").stdout)


if __name__ == "__main__":
    harness.main()
