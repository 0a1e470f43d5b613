"""The exceptions and the warning that sbtool raises."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

Remark = tuple[str, int | None]  # what a warning says of a file, and its line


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
    warning = SbtoolWarning(str(SbtoolError(cause, file, line)))
    vars(warning)["remark"] = cause, line
    warnings.warn(warning, stacklevel=2)


@contextmanager
def keeping_remarks() -> Iterator[list[Remark]]:
    """Holds back what `warn` says meanwhile."""
    remarks: list[Remark] = []
    with warnings.catch_warnings():
        warnings.simplefilter("always", SbtoolWarning)
        show = warnings.showwarning

        def keep(message: Warning | str, *place: object) -> None:
            if remark := getattr(message, "remark", None):
                remarks.append(remark)
            else:
                show(message, *place)  # type: ignore[arg-type]

        warnings.showwarning = keep  # type: ignore[assignment]
        yield remarks


def repeat_remarks(remarks: list[Remark], file: str | None) -> None:
    for cause, line in remarks:
        warn(cause, file, line)


def excerpt(text: bytes | str, most: int = 60) -> str:
    """Text from a file, quoted and cut short, and harmless on a terminal."""
    shown = text.decode(errors="replace") if isinstance(text, bytes) else text
    return repr(shown[:most] + "..." * (len(shown) > most))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
