"""Builds the wheel: the package, with a library and a tool that are compiled for petsc4py's PETSc.

pip hides the installed petsc4py from the usual backends, and would fetch another. This one looks
past pip's isolation, and needs no network.
"""

from __future__ import annotations

import base64
import hashlib
import io
import json
import os
import re
import shlex
import shutil
import stat
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import zipfile
from pathlib import Path

import tomllib

ROOT = Path(__file__).resolve().parents[1]
SOURCES = ("CMakeLists.txt", "cmake", "include", "pyproject.toml", "python", "src")
VERSION = re.findall(r"project\(arevi VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[0]
NAME = f"arevi-{VERSION}"


def metadata() -> bytes:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    lines = [
        "Metadata-Version: 2.2",
        f"Name: {project['name']}",
        f"Version: {VERSION}",
        f"Summary: {project['description']}",
        f"Requires-Python: {project['requires-python']}",
        *(f"Requires-Dist: {dependency}" for dependency in project["dependencies"]),
    ]
    return "".join(f"{line}\n" for line in lines).encode()


def petsc_of_petsc4py() -> dict[str, str]:
    """PETSC_DIR and PETSC_ARCH. pip isolates by two variables; a user's PYTHONPATH is lost."""
    environment = dict(os.environ)
    if "pip-build-env-" in environment.get("PYTHONPATH", ""):
        del environment["PYTHONPATH"]
        environment.pop("PYTHONNOUSERSITE", None)
    query = "import json, petsc4py; print(json.dumps(petsc4py.get_config()))"
    answer = subprocess.run(
        [sys.executable, "-c", query], env=environment, capture_output=True, check=False
    )
    if answer.returncode == 0:
        return dict(json.loads(answer.stdout))
    if "PETSC_DIR" in environment:
        return {name: environment.get(name, "") for name in ("PETSC_DIR", "PETSC_ARCH")}
    sys.exit(f"arevi needs petsc4py, which {sys.executable} cannot import: install it first")


def compile_programs() -> tuple[bytes, bytes]:
    """The library and the tool."""
    if not shutil.which("cmake"):
        sys.exit("arevi needs CMake to compile its library: install it first")
    petsc = petsc_of_petsc4py()
    options = [
        "-DCMAKE_BUILD_TYPE=Release",
        "-DCMAKE_BUILD_WITH_INSTALL_RPATH=ON",
        "-DAREVI_BUILD_TOOL=ON",
        *(f"-DAREVI_BUILD_{part}=OFF" for part in ("EXAMPLES", "TESTS")),
        *(f"-D{name}={petsc[name]}" for name in ("PETSC_DIR", "PETSC_ARCH")),
        *shlex.split(os.environ.get("CMAKE_ARGS", "")),
    ]
    jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or str(min(os.cpu_count() or 1, 8))
    with tempfile.TemporaryDirectory() as build:
        building = ["--build", build, "-j", jobs, "--target", "arevi", "arevi_tool"]
        for arguments in (["-S", str(ROOT), "-B", build, *options], building):
            if subprocess.call(["cmake", *arguments]) != 0:
                sys.exit("arevi's library could not be built: CMake's messages are above")
        return (Path(build) / "libarevi.so").read_bytes(), (Path(build) / "arevi").read_bytes()


def record_line(name: str, content: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
    return f"{name},sha256={digest},{len(content)}\n"


def build_wheel(
    wheel_directory: str, config_settings: object = None, metadata_directory: object = None
) -> str:
    tag = "py3-none-" + re.sub(r"[-.]", "_", sysconfig.get_platform())
    folder = ROOT / "python"
    package = sorted([*folder.glob("arevi/**/*.py"), folder / "arevi/py.typed"])
    files = {path.relative_to(folder).as_posix(): path.read_bytes() for path in package}
    tool = f"{NAME}.data/scripts/arevi"
    files["arevi/libarevi.so"], files[tool] = compile_programs()
    files[f"{NAME}.dist-info/METADATA"] = metadata()
    files[f"{NAME}.dist-info/WHEEL"] = (
        f"Wheel-Version: 1.0\nGenerator: arevi\nRoot-Is-Purelib: false\nTag: {tag}\n".encode()
    )
    record = f"{NAME}.dist-info/RECORD"
    files[record] = (
        "".join(record_line(*file) for file in files.items()) + f"{record},,\n"
    ).encode()

    wheel = Path(wheel_directory) / f"{NAME}-{tag}.whl"
    with zipfile.ZipFile(wheel, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = (stat.S_IFREG | (0o755 if name == tool else 0o644)) << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return wheel.name


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    def without_caches(entry: tarfile.TarInfo) -> tarfile.TarInfo | None:
        return None if "__pycache__" in entry.name else entry

    sdist = Path(sdist_directory) / f"{NAME}.tar.gz"
    with tarfile.open(sdist, "w:gz") as archive:
        for name in SOURCES:
            archive.add(ROOT / name, f"{NAME}/{name}", filter=without_caches)
        description = tarfile.TarInfo(f"{NAME}/PKG-INFO")
        description.size = len(metadata())
        archive.addfile(description, io.BytesIO(metadata()))
    return sdist.name
