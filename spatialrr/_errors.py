"""The one exception and the one warning that users meet."""


class InputError(ValueError):
    """Input that cannot give a right answer. The message names the place, cause and fix."""

    __module__ = "spatialrr"


class SpatialRRWarning(UserWarning):
    """A caution about the data or the method. The result stands, but read it first."""

    __module__ = "spatialrr"
