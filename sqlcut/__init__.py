"""Credit cut-offs from warehouse data.

The names in `__all__` are the public interface. Every submodule is internal and may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

from sqlcut._version import __version__
from sqlcut.errors import AuditError, InputError, SqlcutError

if TYPE_CHECKING:
    from sqlcut.analyst.applying import Applied, apply
    from sqlcut.outputs.result import Result
    from sqlcut.pipeline.running import run
    from sqlcut.whatif import Gamma, Normal, Optimum, Payoffs, Uniform, acceptance_set, optimal_cutoff

__all__ = [
    "Applied",
    "AuditError",
    "Gamma",
    "InputError",
    "Normal",
    "Optimum",
    "Payoffs",
    "Result",
    "SqlcutError",
    "Uniform",
    "__version__",
    "acceptance_set",
    "apply",
    "optimal_cutoff",
    "run",
]

_HOMES = {
    "run": "pipeline.running",
    "Result": "outputs.result",
    "apply": "analyst.applying",
    "Applied": "analyst.applying",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that a command loads only what it needs."""
    if name not in __all__:
        raise AttributeError(f"module 'sqlcut' has no attribute {name!r}")
    return getattr(importlib.import_module(f"sqlcut.{_HOMES.get(name, 'whatif')}"), name)
