"""A kernel that overlooks the processor's vector instructions is right, but slow."""

import sys

import pytest
from numpy._core._multiarray_umath import __cpu_features__ as numpy_finds

from alpa_cli.kernel import backend


@pytest.mark.skipif(not backend.kernel, reason="the kernel was not compiled")
def test_the_kernel_finds_the_instructions_that_numpy_does():
    expected = {"baseline"}
    if numpy_finds.get("AVX2") and numpy_finds["FMA3"]:
        expected = {"AVX2"}
    if numpy_finds.get("AVX512DQ") and numpy_finds["AVX512VL"]:
        # macOS saves those registers only for a thread that has already used them.
        expected = {"AVX-512", "AVX2"} if sys.platform == "darwin" else {"AVX-512"}
    assert backend.kernel.instructions() in expected
