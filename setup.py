"""Compile the kernels and put the workflow in the package. The rest is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_namespace_packages, setup

kernels = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [str(source)],
        include_dirs=[str(source.parent)],
        depends=[str(header) for header in sorted(source.parent.glob("*.h"))],
        extra_compile_args=["-O3", "-g0", *os.environ.get("SBTOOL_CFLAGS", "").split()],
    )
    for source in sorted(Path("sbtool").rglob("*.pyx"))
]
directives = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
    "auto_pickle": False,
    "autotestdict": False,
}
# Cython's memoryview support, compiled once instead of into every kernel.
support = Extension("sbtool._cython", ["sbtool/_cython.c"], extra_compile_args=["-O1", "-g0"])
setup(
    packages=[*find_namespace_packages(include=["sbtool*"], exclude=["*__"]), "sbtool.workflow"],
    package_dir={"sbtool": "sbtool", "sbtool.workflow": "workflow"},
    ext_modules=cythonize(
        [support, *kernels],
        build_dir="build/cython",
        compiler_directives=directives,
        shared_utility_qualified_name=support.name,
    ),
    options={"build_ext": {"parallel": min(os.cpu_count() or 1, 8)}},
)
