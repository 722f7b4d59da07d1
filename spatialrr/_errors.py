"""The one exception and the one warning that users meet."""

from spatialrr._messages import with_keywords


class InputError(ValueError):
    """Input that cannot give a right answer. The message names the place, cause and fix."""

    __module__ = "spatialrr"

    def __init__(self, message: str = "") -> None:
        super().__init__(message)
        self._message = message  # as written, for the command line to spell with its flags

    def __str__(self) -> str:
        return with_keywords(self._message)


class SpatialRRWarning(UserWarning):
    """A caution about the data or the method. The result stands, but read it first."""

    __module__ = "spatialrr"
