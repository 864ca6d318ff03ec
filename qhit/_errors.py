"""The errors that a user can cause. The command line prints them and exits 2."""


class QhitError(ValueError):
    """Bad input. The message names the cause and the place."""


class TooLargeError(QhitError):
    """A job past a limit, refused before it starts. The message says what it would need."""
