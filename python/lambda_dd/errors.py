"""The exceptions. A failure to read or write a file is Python's own `OSError`."""


class Error(Exception):
    """The base of this package's exceptions."""


class InputError(Error, ValueError):
    """DIMACS text is malformed. The attributes `file` and `line` say where."""

    def __init__(self, message: str, file: str, line: int) -> None:
        super().__init__(message, file, line)
        self.file, self.line = file, line

    def __str__(self) -> str:
        return str(self.args[0])


class FileError(Error, ValueError):
    """The file is not an `.ldd` file, is damaged, or is from a newer release."""


class RequestError(Error, ValueError):
    """The request does not fit the formula, diagram or manager: an unknown variable, say."""


class LimitError(Error):
    """The work was stopped before it was done. Everything stays usable."""


class TimeLimitError(LimitError, TimeoutError):
    """`timeout` was reached."""


class MemoryLimitError(LimitError, MemoryError):
    """`memory` was reached."""


class CheckError(Error):
    """An independent check contradicts the diagram."""


class InputWarning(UserWarning):
    """DIMACS text is odd, but could be read."""
