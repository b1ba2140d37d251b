"""The exceptions that irrbb raises on purpose. Their messages are written for the user."""


class IrrbbError(Exception):
    """Root of all irrbb errors."""


class InputError(IrrbbError):
    """The config or the data cannot give a trustworthy result."""


class ShortHistoryError(InputError):
    """A history does not cover the dates that a method needs."""
