"""Sparse blind deconvolution of speech.

The names in `__all__` are the public interface; everything in the submodules may change.
They load on first use, so that the command starts without NumPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from alpa_cli.errors import AlpaError, InputError, SettingsError
from alpa_cli.version import VERSION as __version__

if TYPE_CHECKING:
    from alpa_cli.formats.archive import load
    from alpa_cli.result import Analysis
    from alpa_cli.solvers.alpa import deconvolve
    from alpa_cli.solvers.bounds import initial_error_bound, stability
    from alpa_cli.solvers.solution import Deconvolution
    from alpa_cli.speech.analysis import analyze

__all__ = [
    "AlpaError",
    "Analysis",
    "Deconvolution",
    "InputError",
    "SettingsError",
    "__version__",
    "analyze",
    "deconvolve",
    "initial_error_bound",
    "load",
    "stability",
]

_HOMES = {
    "Analysis": "result",
    "Deconvolution": "solvers.solution",
    "analyze": "speech.analysis",
    "deconvolve": "solvers.alpa",
    "initial_error_bound": "solvers.bounds",
    "load": "formats.archive",
    "stability": "solvers.bounds",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
