"""The limits of a build's options. Imports nothing heavy, so that argument parsers can use it."""

import re
from collections.abc import Iterable
from typing import Literal

from sbtool.errors import UsageError

Choice = int | Literal["auto"]
# `auto` is one k, chosen from the reads; `several` is a list, chosen likewise.
Ks = Choice | Literal["several"] | tuple[int, ...]
MinCount = Choice | Literal["valley"]

DEFAULT_K = 31
MIN_K, MAX_K = 3, 127
MAX_SHARDS = 256
MIN_MEMORY = 128 << 20


def check_k(k: Choice) -> None:
    if k == "auto":
        return
    if not isinstance(k, int) or not MIN_K <= k <= MAX_K:
        raise UsageError(f"k must be an odd number from {MIN_K} to {MAX_K}, not {k!r}")
    if k % 2 == 0:
        raise UsageError(
            "k must be odd, because a k-mer of even length can be its own reverse complement "
            f"and so lie on both strands at once; use {k - 1} or {k + 1}"
        )


def check_ks(ks: Ks) -> None:
    if not isinstance(ks, tuple):
        check_k("auto" if ks == "several" else ks)
        return
    for k in ks:
        check_k(k)
    if not ks or "auto" in map(str, ks) or list(ks) != sorted(set(ks)):
        raise UsageError(
            f"a list of k must increase, as 21,41,71 does; not {','.join(map(str, ks))!r}"
        )


def check_min_count(min_count: MinCount) -> None:
    is_count = isinstance(min_count, int) and 1 <= min_count < 2**32
    if not is_count and min_count not in ("auto", "valley"):
        raise UsageError(
            f"the minimum count must be auto, valley or from 1 to {2**32 - 1}, not {min_count!r}"
        )


def parse_ks(text: str) -> Ks:
    if text == "auto":
        return "auto"
    if text == "several":
        return "several"
    words = [word.strip() for word in text.split(",")]
    if not all(map(_is_number, words)):
        raise UsageError(f"k needs a whole number or auto, or a list as 21,41,71; not {text!r}")
    ks = tuple(map(int, words))
    check_ks(ks)
    return ks if len(ks) > 1 else ks[0]


def parse_min_count(text: str) -> MinCount:
    if text == "auto":
        return "auto"
    if text == "valley":
        return "valley"
    if not _is_number(text):
        raise UsageError(f"the count needs a whole number or auto, or valley; not {text!r}")
    check_min_count(int(text))
    return int(text)


def ks_of(k: int | str | Iterable[int]) -> Ks:
    """From what a flag takes, or a list of numbers."""
    if isinstance(k, str):
        return parse_ks(k)
    ks = tuple(k) if isinstance(k, Iterable) else k
    check_ks(ks)
    return ks[0] if isinstance(ks, tuple) and len(ks) == 1 else ks


def parse_memory(text: str) -> int:
    match = re.fullmatch(r"(\d{1,15}(?:\.\d+)?) ?([KMGT])(?:I?B)?", text.upper())
    if not match:
        raise UsageError(f"needs a size with a unit, as 500M or 8G, not {text!r}")
    size = int(float(match[1]) * 1024 ** ("KMGT".index(match[2]) + 1))
    if size < MIN_MEMORY:
        raise UsageError(f"needs {MIN_MEMORY >> 20}M or more, not {text!r}")
    return size


def _is_number(text: str) -> bool:
    return text.isdecimal() and len(text) < 20
