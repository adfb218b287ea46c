"""Compiles the hot modules. All else about the package is in pyproject.toml."""

import os
import runpy
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

COMPILED = runpy.run_path("heuristics/compiled.py")
SOURCES = [path for path in sorted(Path("heuristics").rglob("*.py")) if path.with_suffix(".pxd").exists()]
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


class BuildAndStamp(build_ext):
    """Records which sources each folder's binaries come from."""

    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = self.parallel or os.cpu_count()

    def build_extension(self, extension: Extension) -> None:
        if self.compiler.compiler_type == "unix":
            # Without fused multiply-add, a work limit gives the same schedule on every processor.
            extension.extra_compile_args = ["-O2", "-g0", "-ffp-contract=off"]
        try:
            super().build_extension(extension)
        except Exception:
            self.failed.add(Path(*extension.name.split(".")).parent)
            raise

    def run(self) -> None:
        self.failed: set[Path] = set()
        super().run()
        for folder in {source.parent for source in SOURCES}:
            target = folder if self.inplace else Path(self.build_lib, folder)
            if folder in self.failed:
                (target / COMPILED["STAMP"]).unlink(missing_ok=True)
            else:
                (target / COMPILED["STAMP"]).write_text(COMPILED["digest"](folder))


extensions = cythonize(
    [Extension(".".join(source.with_suffix("").parts), [str(source)]) for source in SOURCES],
    compiler_directives=DIRECTIVES,
    build_dir="build/cython",
    quiet=True,
)
for extension in extensions:
    extension.optional = True  # without a C compiler, the same source runs as plain Python
setup(ext_modules=extensions, cmdclass={"build_ext": BuildAndStamp})
