"""SNP distances: at how many sites two samples' genotypes differ."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import Int64s, decode, encode, unique
from sbtool.errors import InputError
from sbtool.io.rows import Writable
from sbtool.io.source import PathLike, open_source

NOT_COMPARED = -1


class Distances(NamedTuple):
    names: Sequence[str]
    counts: Int64s  # a square; NOT_COMPARED for samples with no SNP called in both


def compare_samples(genotypes: NDArray[Any]) -> Int64s:
    """For each two columns: in how many rows both have a call (0 or more), and these differ."""

    def in_both(chosen: NDArray[np.bool_]) -> Int64s:
        ones = chosen.astype(float)
        return np.asarray(ones.T @ ones, np.int64)

    called = in_both(genotypes >= 0)
    same = sum(in_both(genotypes == value) for value in unique(genotypes[genotypes >= 0]))
    return np.stack([called, called - same])


def write_distances(out: Writable, distances: Distances) -> None:
    lines = [("sample", *distances.names)]
    for name, row in zip(distances.names, distances.counts.tolist(), strict=True):
        lines.append((name, *("." if count == NOT_COMPARED else str(count) for count in row)))
    out.write(encode("".join("\t".join(line) + "\n" for line in lines)))


def read_distances(path: PathLike) -> Distances:
    with open_source(path) as source:
        file, lines = source.name, source.read_all().rstrip().splitlines()
    header, *rows = [decode(line).split("\t") for line in lines or [b""]]
    advice = "give the table of `sbtool genotype --distances`"
    if not rows or header[1:] != [row[0] for row in rows]:
        raise InputError(f"its rows and columns do not name the same samples; {advice}", file)
    for number, row in enumerate(rows, 2):
        if len(row) != len(header) or not all(re.fullmatch(r"[0-9]{1,15}|\.", x) for x in row[1:]):
            raise InputError(f"this row lacks a count for each sample; {advice}", file, number)
    counts = [[NOT_COMPARED if cell == "." else int(cell) for cell in row[1:]] for row in rows]
    return Distances(header[1:], np.array(counts, np.int64))
