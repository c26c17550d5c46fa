"""LLOQ Optimizer's public Python API. The names in `__all__` are kept in every later release; no others are.

Examples
--------
>>> import skyline_tool
>>> result = skyline_tool.optimize("report.csv", min_transitions=3)
>>> print(result.analytes)
>>> result.write("results")
"""

import importlib
from typing import TYPE_CHECKING, Any

from core.errors import InputError, LloqError, OutputError
from core.version import VERSION as __version__  # noqa: N811

if TYPE_CHECKING:
    from skyline_tool.api import (
        compare,
        demo,
        fit,
        linearity,
        methods,
        open_project,
        optimize,
        panel,
        peaks,
        quantify,
        read,
        validate,
    )
    from skyline_tool.results import (
        FitResult,
        LinearityResult,
        OptimizeResult,
        PanelResult,
        PeaksResult,
        QuantifyResult,
        ValidationResult,
    )

__all__ = [
    "FitResult",
    "InputError",
    "LinearityResult",
    "LloqError",
    "OptimizeResult",
    "OutputError",
    "PanelResult",
    "PeaksResult",
    "QuantifyResult",
    "ValidationResult",
    "__version__",
    "compare",
    "demo",
    "fit",
    "linearity",
    "methods",
    "open_project",
    "optimize",
    "panel",
    "peaks",
    "quantify",
    "read",
    "validate",
]


def __getattr__(name: str) -> Any:
    """Load the numerical libraries only when they are wanted, so that `lloq --help` is instant."""
    if name not in __all__:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    module = "results" if name.endswith("Result") else "api"
    return getattr(importlib.import_module(f"{__name__}.{module}"), name)


def __dir__() -> list[str]:
    return __all__
