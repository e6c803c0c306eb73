"""The former name of `LowerBounds`."""

from cyclefront.model.envelope import LowerBounds

Floor = LowerBounds
