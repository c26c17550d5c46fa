"""What the public functions return: tables, a summary, warnings, and ways to write them."""

from skyline_tool.results.base import Result
from skyline_tool.results.fit import FitResult
from skyline_tool.results.linearity import LinearityResult
from skyline_tool.results.optimize import OptimizeResult
from skyline_tool.results.panel import PanelResult
from skyline_tool.results.peaks import PeaksResult
from skyline_tool.results.quantify import QuantifyResult
from skyline_tool.results.validation import ValidationResult

__all__ = [
    "FitResult",
    "LinearityResult",
    "OptimizeResult",
    "PanelResult",
    "PeaksResult",
    "QuantifyResult",
    "Result",
    "ValidationResult",
]
