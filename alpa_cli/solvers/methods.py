"""The methods by name. Each is a module with `solve(Problem) -> Solutions`."""

from collections.abc import Callable
from importlib import import_module

from alpa_cli.solvers.problem import Problem
from alpa_cli.solvers.solution import Solutions

_MODULES = {"alpa": "fast_alpa", "soot": "soot", "slp": "slp", "sdmm": "sdmm", "lp": "plain_lp"}


def solver(method: str) -> Callable[[Problem], Solutions]:
    # Imported on demand, because some methods need SciPy.
    return import_module(f"alpa_cli.solvers.{_MODULES[method]}").solve
