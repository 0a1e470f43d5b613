"""Says, while a graph is still being read, that it will not fit in memory."""

import warnings

from sbtool._memory import machine_memory
from sbtool.errors import SbtoolWarning

# Bytes for each segment of a pangenome, at the peak of each command: about the most of the
# large graphs in docs/performance.md.
_TABLE, _VARIANTS, _SIMPLIFY = 110, 210, 200
_FITS_ANYWHERE = 250_000  # segments


class Forecast:
    """A warning, not an error: the figures are rough, and there may be swap."""

    def __init__(self, file: str, keeps_text: bool) -> None:
        self._file, self._keeps_text = file, keeps_text
        self._memory: int | None = None
        self._has_spoken = False

    def see(self, segments: int) -> None:
        """Speak now only if reading on may be the end of the process."""
        if not self._has_spoken and self._exceeds(segments, _TABLE):
            self._speak(f"its first {segments:,} segments alone", segments)
            self._has_spoken = True

    def conclude(self, segments: int) -> None:
        if self._exceeds(segments, max(_VARIANTS, _SIMPLIFY) if self._keeps_text else _TABLE):
            self._speak(f"its {segments:,} segments", segments)

    def _exceeds(self, segments: int, bytes_each: int) -> bool:
        if segments < _FITS_ANYWHERE:
            return False
        self._memory = self._memory or machine_memory()
        return segments * bytes_each > self._memory

    def _speak(self, what: str, segments: int) -> None:
        table, variants, simplify = (_size(segments * n) for n in (_TABLE, _VARIANTS, _SIMPLIFY))
        cause = (
            f"it may not fit in the {_size(self._memory or 0)} of memory here: {what} need about "
            f"{table} for a table, {variants} for a VCF and {simplify} to simplify; "
            "use a larger machine, or a chromosome at a time"
        )
        # Not through `warn`: it is of this machine, so an index must not keep it.
        warnings.warn(f"{self._file}: {cause}", SbtoolWarning, stacklevel=1)


def _size(count: int) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{count / 1e6:.0f} MB"
