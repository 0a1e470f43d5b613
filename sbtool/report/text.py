"""Users' names and lengths, as a page or a picture shows them."""

import re
from collections.abc import Sequence
from functools import lru_cache

from sbtool.errors import counted

# XML cannot hold control characters, nor UTF-8 the bytes that did not decode.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_UNITS = ((10**9, "Gb"), (10**6, "Mb"), (10**3, "kb"))


@lru_cache(4096)
def printable(text: str, most: int = 400) -> str:
    """Cut in the middle if too long, since names often differ only at one end. Not escaped."""
    if len(text) > most:
        text = text[: (most - 1) // 2] + "…" + text[-(most // 2) :]
    return _UNPRINTABLE.sub("\ufffd", text)


def first_few(names: Sequence[str], most: int) -> str:
    """As "a, b and 3 others"."""
    more = len(names) - most
    return ", ".join(names[:most]) + f" and {counted(more, 'other')}" * (more > 0)


def bases_text(bases: int) -> str:
    """Exact below 10 kb, and then to three digits."""
    if bases < 10_000:
        return f"{bases:,} bp"
    rounded = float(f"{bases:.3g}")
    unit, name = next(pair for pair in _UNITS if rounded >= pair[0])
    return f"{rounded / unit:g} {name}"


def bases_range(shortest: int, longest: int) -> str:
    low, high = bases_text(shortest), bases_text(longest)
    if low == high:
        return low
    return f"{low[:-3] if low[-2:] == high[-2:] else low}\u2013{high}"


def count_range(least: int, most: int) -> str:
    return f"{least:,}" if least == most else f"{least:,}\u2013{most:,}"
