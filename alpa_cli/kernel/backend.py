"""Finds the compiled kernel. Every routine in it has a Python twin that runs in its absence."""

import importlib
import os
from types import ModuleType

PURE_PYTHON_VARIABLE = "ALPA_PURE_PYTHON"


def _load() -> ModuleType | None:
    if os.environ.get(PURE_PYTHON_VARIABLE):
        return None
    try:
        return importlib.import_module("alpa_cli.kernel._compiled")
    except ImportError:
        return None


kernel = _load()


def describe() -> str:
    return f"compiled kernel, {kernel.instructions()}" if kernel else "Python path"
