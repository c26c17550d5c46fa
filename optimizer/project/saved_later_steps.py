"""The settings of the panel and of the validation as the JSON that a project file holds, and back."""

from collections.abc import Mapping
from typing import Any

from optimizer.optimization import Optimization
from optimizer.panel.options import OPTIONS as PANEL_OPTIONS
from optimizer.validation_settings import ValidationSettings


def saved_later_steps(optimization: Optimization) -> dict[str, Any]:
    """A project without a validation has no entry for one."""
    stated = optimization.validation
    validation = {} if stated == ValidationSettings() else {"validation": stated.saved()}
    return {"panel": optimization.panel_limits, **validation}


def restore_later_steps(optimization: Optimization, saved: Mapping[str, Any]) -> None:
    limits = saved["panel"]
    optimization.panel_limits = {own.name: own.checked(limits[own.name]) for own in PANEL_OPTIONS if own.name in limits}
    has_validation = "validation" in saved
    optimization.validation = (
        ValidationSettings.restored(saved["validation"]) if has_validation else ValidationSettings()
    )
