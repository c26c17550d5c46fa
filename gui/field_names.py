"""Messages name a setting by its flag. In the window it goes by the label of its field."""

import re
from functools import cache

from core.analyses.linearity.options import OPTIONS as LINEARITY_OPTIONS
from core.curves.settings import SAMPLE_OPTIONS
from core.methods import all_options
from optimizer.export.analyte_texts import with_method_title
from optimizer.panel.options import OPTIONS as PANEL_OPTIONS
from optimizer.settings import CHOICE_OPTIONS

_ON_POINTS = {
    "--normalization": "Normalization",
    "--analyte-label": "Analyte label",
    "--reference-label": "Reference label",
    "--ms-level": "MS level",
    "--separate-batches": "Separate batches",
    "--keep-faults": "Keep faults",
    **{option.flag: option.label for option in (*SAMPLE_OPTIONS, *PANEL_OPTIONS)},
}
#: These are no fields, and have whole phrases in their place.
_PHRASES = {" (--concentrations)": " under Replicates", ", or --repair-peaks": ""}
_WITHOUT_FIELD = re.compile(r"(?<![\w-])--(?=(column|encoding|format)\b)")
_FLAG = r"(?<![\w-])--[a-z][a-z0-9-]*"
_AFTER_ITS_LABEL = re.compile(rf" \({_FLAG}\)(?= must|:)")


@cache
def _labels() -> dict[str, str]:
    of_methods = [next(iter(by_method.values())) for by_method in all_options().values()]
    return {option.flag: option.label for option in (*LINEARITY_OPTIONS, *of_methods, *CHOICE_OPTIONS)} | _ON_POINTS


def with_field_names(message: str) -> str:
    message = with_method_title(message)
    for phrase, in_its_place in _PHRASES.items():
        message = message.replace(phrase, in_its_place)
    message = _WITHOUT_FIELD.sub("the command line's --", _AFTER_ITS_LABEL.sub("", message))
    return re.sub(_FLAG, _label_of, message)


def _label_of(flag: re.Match[str]) -> str:
    label = _ON_POINTS.get(flag[0]) or _labels().get(flag[0])  # the latter loads every method
    return f"“{label}”" if label else flag[0]
