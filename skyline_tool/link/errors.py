"""How talking to Skyline can fail."""

from core.errors import LloqError


class LinkError(LloqError):
    """Skyline could not be reached, or did not do what was asked."""


class NoPipeError(LinkError):
    """Nothing listens under this name."""


class RefusedError(LinkError):
    """Skyline answered, with an error of its own."""


class ObstacleError(LinkError):
    """This document cannot take one kind of change."""
