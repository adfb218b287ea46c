"""Compiles the hot modules. All else about the package is in pyproject.toml.

It takes the machine's C compiler if that works, and else the one in the PyPI package `ziglang`. If neither does,
the install succeeds all the same, and the hot modules run as pure Python.
"""

import os
import runpy
import subprocess
import sys
import sysconfig
from contextlib import chdir
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from Cython.Build import cythonize
from setuptools import Distribution, Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError

COMPILED = runpy.run_path("heuristics/compiled.py")
JOINED = Path("build", "joined")
DIRECTIVES = {
    "language_level": 3,
    "annotation_typing": False,  # the annotations are for mypy, and the C types are in the .pxd files
    "infer_types": True,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
    "auto_pickle": False,
}
# Without fused multiply-add, a work limit gives the same schedule on every processor.
FLAGS = ["-O2", "-g0", "-ffp-contract=off"]
ZIG = "ziglang>=0.17,<0.18"  # its options change between releases


class Build(build_ext):
    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = self.parallel or os.cpu_count()

    def build_extension(self, extension: Extension) -> None:
        if USES_ZIG and find_spec("ziglang"):
            self.build_with_zig(extension)
            return
        if self.compiler.compiler_type == "unix":
            extension.extra_compile_args = FLAGS
        super().build_extension(extension)

    def build_with_zig(self, extension: Extension) -> None:
        """In a folder of its own, so that Zig's cache and import library stay out of the wheel and the user's home."""
        target, folder = Path(self.get_ext_fullpath(extension.name)), Path(self.build_temp, "zig").resolve()
        built = folder / f"{extension.name}{target.suffix}"
        for parent in folder, target.parent:
            parent.mkdir(parents=True, exist_ok=True)
        command = [sys.executable, "-m", "ziglang", "cc", "-shared", "-s", "-w", "-fwrapv", "-DNDEBUG", *FLAGS]
        command += [*(f"-I{headers}" for headers in self.include_dirs), *extension.sources, *zig_platform()]
        caches = dict.fromkeys(["ZIG_GLOBAL_CACHE_DIR", "ZIG_LOCAL_CACHE_DIR"], str(folder))
        if code := subprocess.call([*command, "-o", str(built)], env=os.environ | caches):
            raise CompileError(f"ziglang ended with exit code {code}")
        built.replace(target)


def zig_platform() -> list[str]:
    """With a named system, Zig brings its own C library. Left alone, it would build for this one processor too."""
    if sys.platform == "win32":
        library = Path(sys.base_prefix, "libs", f"python{sysconfig.get_config_var('py_version_nodot')}.lib")
        # Python 3.11's headers know that Windows has 64 bits only under Microsoft's compiler.
        options = ["--target=native-windows-gnu", "-DMS_WIN64=", str(library)]
    elif sys.platform == "darwin":
        options = ["--target=native-macos", "-undefined", "dynamic_lookup"]
    else:  # Debian keeps a part of Python's headers among the system's
        options = ["--target=native-linux-gnu.2.27", "-fPIC", "-idirafter", "/usr/include"]
    return [*options, "-mcpu=baseline"]


def has_a_compiler() -> bool:
    """By a trial, since a compiler on the PATH may be a stub, as on macOS, or lack its C library."""
    with TemporaryDirectory() as folder, chdir(folder):
        Path("trial.c").write_text("#include <Python.h>\nPyMODINIT_FUNC PyInit_trial(void) { return NULL; }\n")
        try:
            Distribution({"ext_modules": [Extension("trial", ["trial.c"])]}).run_command("build_ext")
        except Exception:  # each platform has its own
            return False
    return True


def needs_zig() -> bool:
    """Without Python's headers, no compiler is of use."""
    has_headers = Path(sysconfig.get_path("include"), "Python.h").exists()
    return has_headers and not os.environ.get("CPSAT_BATCH_NO_ZIG") and not has_a_compiler()


def binary(folder: Path) -> Extension:
    package, source = ".".join(folder.parts), JOINED / folder / f"{COMPILED['BINARY']}.py"
    source.parent.mkdir(parents=True, exist_ok=True)
    for path, text in zip((source, source.with_suffix(".pxd")), COMPILED["joined"](package, folder), strict=True):
        if not path.exists() or path.read_text("utf-8") != text:
            path.write_text(text, "utf-8")
    (extension,) = cythonize(
        Extension(f"{package}.{source.stem}", [str(source)]),
        include_path=[str(JOINED)],
        compiler_directives=DIRECTIVES,
        quiet=True,
    )
    extension.optional = True  # if it can't be compiled, the same source runs as pure Python
    return extension


USES_ZIG = needs_zig()
folders = sorted({types.parent for types in Path("heuristics").rglob("*.pxd")})
setup(
    ext_modules=[binary(folder) for folder in folders],
    cmdclass={"build_ext": Build},
    setup_requires=[ZIG] if USES_ZIG else [],  # pip installs it for the build alone
)
