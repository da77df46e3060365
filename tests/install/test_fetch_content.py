"""A project that fetches arevi from a git repository builds it, and nothing but the library."""

import shutil

from building import BuildTest
from support import harness


class FetchContent(BuildTest):
    def test_consumer(self):
        repository = self.scratch / "arevi"
        for directory in ("cmake", "include", "src"):
            shutil.copytree(harness.SOURCE / directory, repository / directory)
        shutil.copy(harness.SOURCE / "CMakeLists.txt", repository)
        git = ("git", "-C", repository, "-c", "user.name=test", "-c", "user.email=test@localhost")
        harness.run(*git, "init", "--initial-branch=main")
        harness.run(*git, "add", ".")
        harness.run(*git, "commit", "--no-gpg-sign", "--message=Copy the sources")

        self.check_cmake_consumer(f"-DAREVI_URL={repository.as_uri()}")


if __name__ == "__main__":
    harness.main()
