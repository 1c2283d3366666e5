"""Compile every Cython module under src/. Those that call C are linked with one folder of csrc/."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# No fast-math, and no contraction but in csrc/linalg/fused.h: every vector path then rounds as the scalar one does.
FLAGS = [
    "-O3",
    "-g0",
    "-std=gnu11",
    "-ffp-contract=off",
    "-fno-math-errno",
    "-fno-trapping-math",
    "-fvisibility=hidden",
]
WARNINGS = ["-Wall", "-Wextra"]
EXTRA = os.environ.get("LONGSTEP_CFLAGS", "").split()  # -Werror in CI, sanitizers in their test run
C_FOLDERS = {
    "_engine": "presolve",
    "_factor": "linalg",
    "_kernel": "ipm",
    "_parse": "io",
    "_simplex": "simplex",
    "_thread_pool": "common",
}


def extension(source: Path) -> Extension:
    name = ".".join(source.relative_to("src").with_suffix("").parts)
    own = sorted(Path("csrc", C_FOLDERS[source.stem]).rglob("*")) if source.stem in C_FOLDERS else []
    headers = [*own, *Path("csrc/common").iterdir(), *Path("csrc/proof").iterdir()]
    return Extension(
        name,
        [str(source), *(str(path) for path in own if path.suffix == ".c")],
        include_dirs=["csrc"],
        depends=[str(path) for path in headers if path.suffix == ".h"],
        extra_compile_args=[*FLAGS, *WARNINGS, "-pthread", *EXTRA],
        extra_link_args=["-pthread", *EXTRA],
        libraries=["m"],
    )


setup(
    ext_modules=cythonize(
        [extension(source) for source in sorted(Path("src").rglob("*.pyx"))],
        build_dir="build/cython",
        include_path=["src"],
        compiler_directives={"language_level": 3, "boundscheck": False, "wraparound": False, "cdivision": True},
    ),
    options={"build_ext": {"parallel": os.cpu_count() or 1}},
)
