"""The exceptions and the warning that sbtool raises."""

import warnings


class SbtoolError(Exception):
    """Base of every error that sbtool raises on purpose.

    `cause` says what is wrong and how to mend it; `file` and `line` say where, if known.
    """

    def __init__(self, cause: str, file: str | None = None, line: int | None = None) -> None:
        super().__init__(cause, file, line)
        self.cause, self.file, self.line = cause, file, line

    def __str__(self) -> str:
        place = [self.file, None if self.line is None else f"line {self.line}"]
        where = ", ".join(part for part in place if part)
        return f"{where}: {self.cause}" if where else self.cause


class InputError(SbtoolError):
    """Input that cannot be read, or that cannot give what was asked of it."""


class OutputError(SbtoolError):
    """Output that cannot be written."""


class UsageError(SbtoolError, ValueError):
    """Options or arguments that make no sense, whatever the data."""


class SbtoolWarning(UserWarning):
    """Something odd that does not stop the work."""


def warn(cause: str, file: str | None = None, line: int | None = None) -> None:
    warnings.warn(str(SbtoolError(cause, file, line)), SbtoolWarning, stacklevel=2)


def excerpt(text: bytes | str, most: int = 60) -> str:
    """Text from a file, quoted and cut short, and harmless on a terminal."""
    shown = text.decode(errors="replace") if isinstance(text, bytes) else text
    return repr(shown[:most] + "..." * (len(shown) > most))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
