"""Moved to `model.io.results.foreign`."""

from cyclefront.model.io.results.foreign import bare_points_of, read_reported

__all__ = ["bare_points_of", "read_reported"]
