"""Compile every Cython module under src/. Each names its C files in a `# distutils: sources` line."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# No contraction and no fast-math: every vector path then rounds as the scalar one does.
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
HEADERS = [str(path) for path in Path("csrc").rglob("*.h")]


def extension(source: Path) -> Extension:
    name = ".".join(source.relative_to("src").with_suffix("").parts)
    return Extension(
        name,
        [str(source)],
        include_dirs=["csrc"],
        depends=[header for header in HEADERS if Path(header).parent.name in ("csrc", source.parent.name)],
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
