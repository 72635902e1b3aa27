"""The compiled kernel. It is optional: without a compiler, the install goes on without it."""

from glob import glob

from setuptools import Extension, setup

setup(
    ext_modules=[
        Extension(
            "alpa_cli.kernel._compiled",
            sources=sorted(glob("alpa_cli/kernel/*.c")),
            depends=sorted(glob("alpa_cli/kernel/*.h")),
            extra_compile_args=["-O3", "-g0", "-fno-math-errno"],
            py_limited_api=True,
            optional=True,
        )
    ],
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
