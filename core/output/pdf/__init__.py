"""Lay the blocks of `core.output.pages` out with ReportLab. Lengths are in points."""

#: It fits both A4 and Letter, landscape.
PAGE_WIDTH, PAGE_HEIGHT = 792.0, 561.6
LEFT, BOTTOM = 36.0, 30.0
#: Of the space within the margins.
WIDTH, HEIGHT = PAGE_WIDTH - 2 * LEFT, PAGE_HEIGHT - BOTTOM - 22
