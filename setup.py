"""Compiles the hot modules. All else about the package is in pyproject.toml."""

import os
import runpy
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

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


class Build(build_ext):
    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = self.parallel or os.cpu_count()

    def build_extension(self, extension: Extension) -> None:
        if self.compiler.compiler_type == "unix":
            # Without fused multiply-add, a work limit gives the same schedule on every processor.
            extension.extra_compile_args = ["-O2", "-g0", "-ffp-contract=off"]
        super().build_extension(extension)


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
    extension.optional = True  # without a C compiler, the same source runs as plain Python
    return extension


folders = sorted({types.parent for types in Path("heuristics").rglob("*.pxd")})
setup(ext_modules=[binary(folder) for folder in folders], cmdclass={"build_ext": Build})
