"""The button that follows advice by changing a setting for all analytes."""

from collections.abc import Mapping
from typing import Any

from core.errors import counted
from gui.state.session import Session
from gui.widgets.statement import NO_OFFER, Offer

_BUTTONS = {
    "max_cv": "Allow a CV of {:.0%} for All",
    "min_transitions": "Allow {} for All",
    "keep_faults": "Leave the Faults Out",
    "calibrate": "Calibrate Each Batch",
    "separate_batches": "Separate the Batches",
    "ions": "Use Selective Ions for All",
}


def settings_offer(session: Session, settings: Mapping[str, Any]) -> Offer:
    for name, value in settings.items():
        if name in _BUTTONS:
            text = _BUTTONS[name].format(counted(value, "Transition") if name == "min_transitions" else value)
            return Offer(text, lambda: session.configure({**session.options, **settings}))
    return NO_OFFER
