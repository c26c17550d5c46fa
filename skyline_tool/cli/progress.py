"""Progress on standard error: a bar for a terminal, a few lines for a log."""

from time import monotonic
from typing import Any

import click

#: Stages that are too brief for a line of their own.
_UNLOGGED = ("Arranging",)
_SECONDS_BETWEEN_LINES = 5.0
_SHARE_BETWEEN_LINES = 0.25


class ProgressBar:
    """A bar for the current stage, which is erased when the next begins."""

    def __init__(self) -> None:
        self._stage = ""
        self._bar: Any = None

    def __call__(self, stage: str, done: int, total: int) -> None:
        if stage != self._stage:
            from tqdm import tqdm

            self.close()
            self._stage = stage
            self._bar = tqdm(
                desc=stage, total=total or 1, leave=False, bar_format="{l_bar}{bar}| {elapsed}<{remaining}"
            )
        self._bar.update(done - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


class ProgressLines:
    """One line when a stage first begins and, if it is slow, one for each further quarter of it."""

    def __init__(self) -> None:
        self._shares_shown: dict[str, float] = {}
        self._last_line_at = 0.0

    def __call__(self, stage: str, done: int, total: int) -> None:
        if stage in _UNLOGGED:
            return
        if stage not in self._shares_shown:
            self._show(stage, 0.0, f"{stage}...")
            return
        share = done / total if total else 0.0
        next_share = self._shares_shown[stage] + _SHARE_BETWEEN_LINES
        if next_share <= share < 1 and monotonic() > self._last_line_at + _SECONDS_BETWEEN_LINES:
            self._show(stage, share, f"{stage}: {share:.0%}")

    def _show(self, stage: str, share: float, line: str) -> None:
        self._shares_shown[stage] = share
        self._last_line_at = monotonic()
        click.echo(line, err=True)
