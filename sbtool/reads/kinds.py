"""Tells an assembled genome from reads, before either is used."""

import os

import numpy as np

from sbtool.io.source import PathLike, open_source
from sbtool.reads.drafts import AssemblyCheck
from sbtool.reads.read_set import ReadSet
from sbtool.reads.reader import sequence_lines
from sbtool.reads.sniffing import ANNOTATED, MAX_READ, reads_format


def is_assembly(reads: ReadSet) -> bool:
    """Whether every file is one. A pipe, which a look would use up, is taken for reads."""
    return bool(reads.paths) and all(map(_holds_assembly, reads.paths))


def _holds_assembly(path: PathLike) -> bool:
    if path == "-" or (os.path.exists(path) and not os.path.isfile(path)):
        return False
    with open_source(path) as source:
        kind = reads_format(source.head)
        if kind != "fasta":
            return kind in ANNOTATED
        check, lengths = AssemblyCheck(source.head), np.zeros(MAX_READ + 1, np.uint64)
        verdict = False
        for text in sequence_lines(path, source, lengths, None, lambda _: None):
            check.see(text)
            longest = int(np.flatnonzero(lengths).max(initial=0))
            verdict = check.is_assembly(int(lengths.sum()), longest)
            if check.is_certain or longest == MAX_READ:
                return True
            if longest and not verdict:
                break
        return verdict
