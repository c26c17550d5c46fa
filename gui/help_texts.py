"""How each number is computed, for the tooltips and the help pane."""

import html

from core.methods.base import Method

COLUMNS = {
    "Keep": "It is in every panel. With neither Keep nor Drop ticked, the panel decides.",
    "Drop": "It is in no panel or assay. Nothing is deleted in Skyline.",
    "Original": "The limit of the summed area of all candidate transitions, in the unit of your concentrations.",
    "Optimized": (
        "The limit of the summed area of the transitions that are ticked Quantitative. "
        "With ≤, it is the lowest standard, and may lie anywhere below."
    ),
    "ULOQ": "The upper end of the range. With ≥, the range holds up to the top standard.",
    "QC LLOQ": "The lowest level that is likely to pass a validation, where one injection reads within 10%.",
    "Fold gain": "Original ÷ optimized, on the data that made the choice, so it runs a little high.",
    "Expected gain": (
        "How many times lower the limit is likely to be on new runs. It is less than original ÷ optimized, "
        "since the standards made the choice, and heeds how the choice did on series that it never saw."
    ),
    "Per-batch LLOQ": "The LLOQ if each batch brings its own standards, as with Calibrate set to per-batch.",
    "Kept transitions": "How many transitions stay quantitative.",
    "Status": "With 'check' or 'no limit', read the note above the curve. A standard needs no limit.",
    "Quantitative": "A ticked transition is kept: its area is part of the sum. Untick it to drop it.",
    "With it": "The limit of the kept transitions with this one. Click a cell to plot that set.",
    "Without it": "The limit of the kept transitions without this one. Click a cell to plot that set.",
    "How sure": (
        "Sure: 9 in 10 resamples of the runs make the same choice. Likely: 7 in 10. "
        "Unsure: fewer, or the two limits or the left-out replicates speak against it. "
        "Hardly matters: the two limits are within 10%."
    ),
    "Why": "Why it is kept or dropped, while the others stay as they are.",
    "Rank": "The order of the transitions by their Single limit.",
    "Single": "The limit of this transition alone. Click a cell to plot the set behind it.",
    "Accepted": "The limit of the growing set when this transition was added and stayed.",
    "Rejected": "The limit of the growing set when this transition was tried and left out.",
    "Final check": "The final limit, for a transition that the final check took in or out.",
    "Step": "What the last step that decided on it found.",
    "Pin": "A pinned transition is always in, or always out, while the others are chosen again.",
    "Reads": "The concentration read off the optimized curve, before any dilution factor.",
    "Accuracy": "What it reads, as a share of its stated concentration.",
}
_STEPS = (
    "Each transition is judged alone, and ranked.",
    "The set starts from the best, up to the minimum count.",
    "The others are tried one at a time, and stay if the limit falls.",
    "If the set is still too small, the least harmful of the rejected are taken back.",
    "The final check tries other sets until none is better.",
    "With the error profile, the marks stay as they were unless the limit falls, or an interference is clear.",
)
_REVIEWING = (
    "Up and Down, or F7 and F8 from anywhere, step through the analytes.",
    "Ctrl+K keeps the selected analytes, Del drops them, and Ctrl+U leaves them to the panel.",
    "Enter or F6 goes to the transitions, and F6 comes back. There, Space ticks one, and I, O and U pin it.",
    "Select transitions to plot their sum, and press Esc to go back. Selecting changes nothing; ticking does.",
    "Among the transitions, L switches the log axes, and E shows the error profile in place of the ion ratios.",
    "Right-click a point to exclude its run, and any plot or table to copy or save it.",
    "Drag or scroll to move a plot, and double-click to reset it. On a log axis, blanks and zeros sit at the tick 0.",
    "Ion ratios should be flat. A transition with a background rises toward the low end.",
)


def page(method: type[Method]) -> str:
    """The help pane's markup."""
    sections = [
        f"<h3>{html.escape(method.title)}</h3>",
        f"<p>{html.escape(method.description)}</p>",
        f"<p><i>{html.escape(method.citation)}</i></p>",
        "<h3>How the set is chosen</h3>",
        f"<ol>{_list_items(_STEPS)}</ol>",
        "<h3>Reviewing</h3>",
        f"<ul>{_list_items(_REVIEWING)}</ul>",
        "<h3>Columns</h3>",
    ]
    sections += [f"<p><b>{name}.</b> {html.escape(text)}</p>" for name, text in COLUMNS.items()]
    return "".join(sections)


def _list_items(texts: tuple[str, ...]) -> str:
    return "".join(f"<li>{html.escape(text)}</li>" for text in texts)
