"""The base of the methods that reproduce another program: its numbers stay, and notes say where they mislead."""

from core.data.status import OK, Status
from core.methods.base import Figures, Method
from core.methods.common import checks
from core.methods.common.levels import by_level
from core.runtime.arrays import Bools


class CheckedMethod(Method):
    """Subclasses fill in `unchecked_figures`, and `rule_notes` if their rule has faults of its own."""

    def unchecked_figures(self, members: Bools) -> Figures:
        raise NotImplementedError

    def rule_notes(self, members: Bools, figures: Figures) -> list[str]:
        """The results of the checks that only this method needs."""
        return []

    def floor_advice(self) -> str:
        """What to try if a limit lies on a flat floor."""
        return "try the method profile"

    def figures(self, members: Bools) -> Figures:
        figures = self.unchecked_figures(members)
        return self.checked(members, figures, self.rule_notes(members, figures))

    def checked(self, members: Bools, figures: Figures, rule_notes: list[str]) -> Figures:
        """Add `rule_notes`, and those of the checks that every method needs, to `figures`."""
        x, y, _ = self.points(members, self.curve.standards & (self.curve.x > 0))
        has_limit = figures.lod > 0 or figures.lloq > 0
        levels = by_level(x, y)
        constant = checks.nearly_constant(levels.x, levels.mean) if has_limit else ""
        if constant and figures.status == OK:
            figures.status = Status.doubtful("the signal is nearly constant")
        on_floor = checks.limits_on_floor(figures, x, y, levels, self.floor_advice())
        if on_floor and figures.status == OK:
            figures.status = Status.doubtful("a limit lies where the signal is still flat")
        notes = [constant or on_floor, checks.loq_below_lod(figures), *rule_notes, figures.note]
        figures.note = "; ".join(filter(None, notes))
        return figures
